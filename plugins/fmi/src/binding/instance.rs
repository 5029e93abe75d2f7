//! The life of one instance of an FMU, and what its status codes mean.

use std::ffi::{CString, c_char, c_int, c_void};
use std::fmt::Write;
use std::mem::transmute;
use std::path::{MAIN_SEPARATOR, Path};
use std::ptr::{self, null, null_mut};
use std::sync::Arc;

use super::library::{Address, Entry, Function, Library};
use super::log::{Log, Logger, log2, log3};
use crate::description::{Description, Mode, Version};

pub(super) type Handle = *mut c_void;
pub(super) const DISCARD: c_int = 2;

unsafe extern "C" {
    fn calloc(count: usize, size: usize) -> *mut c_void;
    fn free(memory: *mut c_void);
}

/// Calls a function on an instance. It gives the status, unless that is an error.
macro_rules! call {
    ($instance:expr, $entry:expr $(, $argument:expr => $ty:ty)* $(,)?) => {{
        let entry = $crate::binding::library::Entry::from($entry);
        $instance.address(entry).and_then(|address| {
            type Signature = unsafe extern "C" fn($crate::binding::instance::Handle $(, $ty)*) -> std::ffi::c_int;
            // SAFETY: the instance is live and borrowed exclusively. Each use of this macro spells out the
            // signature in the standard's header, and passes pointers with the lengths of their buffers.
            let status = unsafe {
                std::mem::transmute::<$crate::binding::library::Address, Signature>(address)($instance.handle $(, $argument)*)
            };
            $instance.judge(entry, status)
        })
    }};
}

/// The same, for a call that may not be discarded.
macro_rules! must {
    ($instance:expr, $entry:expr $(, $argument:expr => $ty:ty)* $(,)?) => {
        $crate::binding::instance::call!($instance, $entry $(, $argument => $ty)*).and_then(|status| $instance.insist($entry.into(), status))
    };
}
pub(super) use {call, must};

/// How an instance is to be used.
#[derive(Clone, Copy)]
pub(crate) struct Options {
    pub(crate) mode: Mode,
    pub(crate) logging: bool,
    pub(crate) event_mode: bool,
    pub(crate) early_return: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Life {
    Starting,
    Running,
    /// It may only be freed.
    Failed,
    /// Not even that.
    Corrupt,
}

/// What an FMU may keep pointers to.
struct Lent {
    logger: Arc<Logger>,
    /// `fmi2CallbackFunctions`
    callbacks: Vec<*const c_void>,
    strings: [CString; 3],
}

pub(crate) struct Instance {
    pub(super) handle: Handle,
    pub(super) life: Life,
    /// The saved state, or null.
    pub(super) saved: *mut c_void,
    lent: Lent,
    library: Arc<Library>,
}

// SAFETY: the standard lets an instance be called from any one thread at a time, and every call needs
// `&mut self`. The pointers are to what the instance alone uses.
unsafe impl Send for Instance {}
// SAFETY: nothing is done with the pointers through `&self`.
unsafe impl Sync for Instance {}

impl Instance {
    pub(crate) fn new(
        library: Arc<Library>,
        description: &Description,
        model: &str,
        options: Options,
        log: Log,
    ) -> Result<Instance, String> {
        let resources = library.folder().join("resources");
        let location = match library.version {
            Version::Two => file_uri(&resources),
            Version::Three => format!("{}{MAIN_SEPARATOR}", resources.display()),
        };
        let logger = Arc::new(Logger { model: model.to_owned(), log, complaint: Default::default() });
        let environment = Arc::as_ptr(&logger).cast::<c_void>();
        let lent = Lent {
            logger,
            callbacks: vec![log2 as *const c_void, calloc as _, free as _, null(), environment],
            strings: [model, &description.token, &location]
                .map(|text| CString::new(text).unwrap_or_default()),
        };
        let [name, token, location] = lent.strings.each_ref().map(|text| text.as_ptr());
        let Options { mode, logging, event_mode, early_return } = options;
        let entry = Entry::from(match mode {
            Mode::CoSimulation => Function::InstantiateCoSimulation,
            Mode::ModelExchange => Function::InstantiateModelExchange,
        });
        let (address, logs) = (library.address(entry)?, log3 as *const c_void);
        type Text = *const c_char;
        type Any = *const c_void;
        type Two = unsafe extern "C" fn(Text, c_int, Text, Text, *const Any, c_int, c_int) -> Handle;
        type Exchange = unsafe extern "C" fn(Text, Text, Text, bool, bool, Any, Any) -> Handle;
        type Stepping = unsafe extern "C" fn(
            Text,
            Text,
            Text,
            bool,
            bool,
            bool,
            bool,
            Any,
            usize,
            Any,
            Any,
            Any,
        ) -> Handle;
        // SAFETY: the signatures are the standard's, and all that is pointed to outlives the instance.
        let handle = unsafe {
            match (library.version, mode) {
                (Version::Two, _) => {
                    let (kind, callbacks) =
                        (c_int::from(mode == Mode::CoSimulation), lent.callbacks.as_ptr());
                    transmute::<Address, Two>(address)(
                        name,
                        kind,
                        token,
                        location,
                        callbacks,
                        0,
                        logging.into(),
                    )
                }
                (Version::Three, Mode::ModelExchange) => transmute::<Address, Exchange>(address)(
                    name,
                    token,
                    location,
                    false,
                    logging,
                    environment,
                    logs,
                ),
                (Version::Three, Mode::CoSimulation) => transmute::<Address, Stepping>(address)(
                    name,
                    token,
                    location,
                    false,
                    logging,
                    event_mode,
                    early_return,
                    null(),
                    0,
                    environment,
                    logs,
                    null(),
                ),
            }
        };
        if handle.is_null() {
            return Err(format!("`{}` failed{}", library.name(entry), lent.logger.take_complaint()));
        }
        let mut instance = Instance { handle, life: Life::Starting, saved: null_mut(), lent, library };
        if !logging {
            instance.log_problems(&description.log_categories)?;
        }
        Ok(instance)
    }

    /// Switches on the standard's categories for warnings and errors, which some FMUs leave off.
    fn log_problems(&mut self, offered: &[String]) -> Result<(), String> {
        let wanted = [c"logStatusWarning", c"logStatusDiscard", c"logStatusError", c"logStatusFatal"];
        let wanted =
            wanted.iter().filter(|name| offered.iter().any(|offer| offer.as_bytes() == name.to_bytes()));
        let names: Vec<_> = wanted.map(|name| name.as_ptr()).collect();
        let (count, names, entry) = (names.len(), names.as_ptr(), Function::SetDebugLogging);
        match self.version() {
            _ if count == 0 => Ok(()),
            Version::Two => must!(self, entry, 1 => c_int, count => usize, names => *const *const c_char),
            Version::Three => must!(self, entry, true => bool, count => usize, names => *const *const c_char),
        }
    }

    #[inline]
    pub(super) fn version(&self) -> Version {
        self.library.version
    }

    /// Tells the user something about this instance.
    pub(crate) fn note(&self, message: &str) {
        self.lent.logger.log.push(format!("{}: {message}", self.lent.logger.model));
    }

    #[inline]
    pub(super) fn address(&self, entry: Entry) -> Result<Address, String> {
        match self.life {
            Life::Starting | Life::Running => self.library.address(entry),
            Life::Failed | Life::Corrupt => Err("the FMU has failed".to_owned()),
        }
    }

    #[inline]
    pub(super) fn judge(&mut self, entry: Entry, status: c_int) -> Result<c_int, String> {
        if (0..=DISCARD).contains(&status) {
            return Ok(status);
        }
        self.life = if status == DISCARD + 1 { Life::Failed } else { Life::Corrupt };
        Err(self.complain(
            entry,
            if self.life == Life::Failed { "returned an error" } else { "returned a fatal error" },
        ))
    }

    #[inline]
    pub(super) fn insist(&self, entry: Entry, status: c_int) -> Result<(), String> {
        if status == DISCARD { Err(self.complain(entry, "was discarded")) } else { Ok(()) }
    }

    #[cold]
    pub(super) fn complain(&self, entry: Entry, what: &str) -> String {
        format!("the FMU's `{}` {what}{}", self.library.name(entry), self.lent.logger.take_complaint())
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // What goes wrong here is in the log, and the results are complete.
        if !self.saved.is_null() {
            let _ = call!(self, Function::FreeFMUState, ptr::from_mut(&mut self.saved) => *mut *mut c_void);
        }
        if self.life == Life::Running {
            let _ = call!(self, Function::Terminate);
        }
        if let Ok(address) = self.library.address(Function::FreeInstance.into())
            && self.life != Life::Corrupt
        {
            // SAFETY: the signature is the standard's, and the handle is not used again.
            unsafe { transmute::<Address, unsafe extern "C" fn(Handle)>(address)(self.handle) }
        }
    }
}

fn file_uri(path: &Path) -> String {
    let path = path.to_string_lossy().replace(MAIN_SEPARATOR, "/");
    path.trim_start_matches('/').bytes().fold("file:///".to_owned(), |mut uri, byte| {
        let plain = byte.is_ascii_alphanumeric() || b"/-._~:".contains(&byte);
        let _ = if plain { write!(uri, "{}", char::from(byte)) } else { write!(uri, "%{byte:02X}") };
        uri
    })
}
