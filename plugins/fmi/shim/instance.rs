//! An instance, as both versions of the standard see it.

use std::ffi::{CStr, CString, c_char, c_int};
use std::path::Path;

use crate::server::Server;

const OK: c_int = 0;
const WARNING: c_int = 1;
const ERROR: c_int = 3;

/// Passes a status, a category and a message to the importer.
pub(crate) type Logger = Box<dyn Fn(c_int, &CStr, &CStr)>;
pub(crate) type Outcome = Result<(), String>;

struct Variable {
    ty: String,
    role: String,
    name: String,
    value: CString,
}

/// A C type that variables are read and written as.
pub(crate) trait Scalar: Copy {
    const TYPE: &str;
    fn read(value: &CStr) -> Self;
    /// # Safety
    /// A pointer is null or a C string.
    unsafe fn written(self) -> String;
}

macro_rules! scalar {
    ($($ty:ty, $name:literal, $read:expr;)*) => {$(
        impl Scalar for $ty {
            const TYPE: &str = $name;

            fn read(value: &CStr) -> Self {
                $read(value.to_string_lossy().parse().unwrap_or(f64::NAN))
            }

            unsafe fn written(self) -> String {
                format!("{:?}", f64::from(self))
            }
        }
    )*};
}

// The booleans of FMI 2 are `int`s, and those of FMI 3 bytes.
scalar! {
    f64, "number", f64::from;
    c_int, "boolean", |number| c_int::from(number != 0.0);
    u8, "boolean", |number| u8::from(number != 0.0);
}

impl Scalar for *const c_char {
    const TYPE: &str = "symbol";

    fn read(value: &CStr) -> Self {
        value.as_ptr()
    }

    unsafe fn written(self) -> String {
        if self.is_null() {
            return String::new();
        }
        // SAFETY: by this function's contract.
        unsafe { CStr::from_ptr(self) }.to_string_lossy().into_owned()
    }
}

pub(crate) struct Instance {
    server: Server,
    logger: Logger,
    token: String,
    /// By value reference. The time comes first.
    variables: Vec<Variable>,
    time: f64,
    stepping: bool,
    /// Whether something has been set since the outputs were fetched.
    stale: bool,
}

fn log(logger: &Logger, status: c_int, message: &str) {
    let category = if status == ERROR { c"logStatusError" } else { c"logStatusWarning" };
    logger(status, category, &CString::new(message.replace('\0', " ")).unwrap_or_default());
}

/// Runs `work` on an instance, and turns its outcome into a status.
///
/// # Safety
/// `instance` is null, or is from [`Instance::create`] and in use nowhere else.
pub(crate) unsafe fn with(instance: *mut Instance, work: impl FnOnce(&mut Instance) -> Outcome) -> c_int {
    // SAFETY: by this function's contract.
    let Some(instance) = (unsafe { instance.as_mut() }) else { return ERROR };
    work(instance).inspect_err(|message| log(&instance.logger, ERROR, message)).map_or(ERROR, |()| OK)
}

impl Instance {
    /// A new instance, or null after the reason has been logged.
    pub(crate) fn create(resources: Result<&Path, &str>, token: String, logger: Logger) -> *mut Instance {
        let server = match resources.map_err(str::to_owned).and_then(Server::start) {
            Ok(server) => server,
            Err(message) => {
                log(&logger, ERROR, &message);
                return std::ptr::null_mut();
            }
        };
        let mut instance = Instance {
            server,
            logger,
            token,
            variables: Vec::new(),
            time: 0.0,
            stepping: false,
            stale: true,
        };
        let started = instance.reset().inspect_err(|message| log(&instance.logger, ERROR, message));
        started.map_or(std::ptr::null_mut(), |()| Box::into_raw(Box::new(instance)))
    }

    /// # Safety
    /// As for [`with`], and the instance is not used again.
    pub(crate) unsafe fn free(instance: *mut Instance) {
        if !instance.is_null() {
            // SAFETY: by this function's contract.
            drop(unsafe { Box::from_raw(instance) });
        }
    }

    fn ask(&mut self, command: &str) -> Outcome {
        let Instance { server, variables, logger, .. } = self;
        server.ask(command, |word, rest| match word {
            "variable" => variables.push(Variable::new(rest)),
            "value" => {
                let (reference, value) = rest.split_once(' ').unwrap_or_default();
                let variable =
                    reference.parse().ok().and_then(|reference: usize| variables.get_mut(reference));
                variable.into_iter().for_each(|variable| variable.hold(value));
            }
            _ => log(logger, WARNING, rest),
        })
    }

    pub(crate) fn reset(&mut self) -> Outcome {
        (self.variables, self.stepping, self.stale) = (vec![Variable::new("number Time time")], false, true);
        self.move_to(0.0);
        self.ask(&format!("reset {}", self.token.replace('\n', " ")))
    }

    fn move_to(&mut self, time: f64) {
        self.time = time;
        self.variables[0].hold(&format!("{time:?}"));
    }

    pub(crate) fn set_up(&mut self, start: f64, stop: Option<f64>) -> Outcome {
        if self.stepping {
            return Err("the FMU has been initialized already".to_owned());
        }
        self.move_to(start);
        self.stale = true;
        self.ask(&format!("setup {start:?} {:?}", stop.unwrap_or(f64::INFINITY)))
    }

    pub(crate) fn begin(&mut self) -> Outcome {
        self.ask("begin").map(|()| (self.stepping, self.stale) = (true, false))
    }

    pub(crate) fn step(&mut self, from: f64, length: f64) -> Outcome {
        if !self.stepping {
            return Err("the FMU has not been initialized".to_owned());
        } else if !(length >= 0.0 && (from - self.time).abs() <= 1e-6 * (length + self.time.abs()) + 1e-12) {
            return Err(format!("the FMU is at time {}, and cannot step from {from} by {length}", self.time));
        }
        self.ask(&format!("step {:?}", from + length))?;
        self.move_to(from + length);
        self.stale = false;
        Ok(())
    }

    fn variable<T: Scalar>(&mut self, reference: u32) -> Result<&mut Variable, String> {
        let variable = self.variables.get_mut(reference as usize).filter(|variable| variable.ty == T::TYPE);
        variable.ok_or_else(|| format!("no variable of this type has the value reference {reference}"))
    }

    /// # Safety
    /// Both arrays have `count` elements.
    pub(crate) unsafe fn get<T: Scalar>(
        &mut self,
        references: *const u32,
        count: usize,
        values: *mut T,
    ) -> Outcome {
        for index in 0..count {
            // SAFETY: by this function's contract.
            let reference = unsafe { *references.add(index) };
            if self.stale && self.variable::<T>(reference)?.role == "Output" {
                self.ask("read").map(|()| self.stale = false)?;
            }
            let value = T::read(&self.variable::<T>(reference)?.value);
            // SAFETY: likewise.
            unsafe { values.add(index).write(value) };
        }
        Ok(())
    }

    /// # Safety
    /// Both arrays have `count` elements, and strings end with a null.
    pub(crate) unsafe fn set<T: Scalar>(
        &mut self,
        references: *const u32,
        count: usize,
        values: *const T,
    ) -> Outcome {
        for index in 0..count {
            // SAFETY: by this function's contract.
            let (reference, value) = unsafe { (*references.add(index), (*values.add(index)).written()) };
            let (stepping, variable) = (self.stepping, self.variable::<T>(reference)?);
            if !(variable.role == "Input" || (variable.role == "Param" && !stepping)) {
                return Err(format!("`{}` cannot be set now", variable.name));
            } else if value.contains(['\n', '\r', '\'']) || (T::TYPE == "number" && value == "NaN") {
                return Err(format!("`{}` cannot be {value:?}", variable.name));
            } else if variable.value.to_bytes() != value.as_bytes() {
                variable.hold(&value);
                self.stale = true;
                self.server.tell(&format!("set {reference} {value}"))?;
            }
        }
        Ok(())
    }
}

impl Variable {
    /// From `TYPE ROLE NAME`.
    fn new(line: &str) -> Variable {
        let mut words = line.splitn(3, ' ').map(str::to_owned);
        let [ty, role, name] = std::array::from_fn(|_| words.next().unwrap_or_default());
        Variable { ty, role, name, value: CString::default() }
    }

    fn hold(&mut self, value: &str) {
        self.value = CString::new(value).unwrap_or_default();
    }
}

/// The outcome of reading or writing `count` variables of a type that no variable has.
pub(crate) fn none(count: usize) -> Outcome {
    if count == 0 { Ok(()) } else { Err("no variable has this type".to_owned()) }
}
