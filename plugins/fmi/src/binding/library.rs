//! An unpacked FMU's shared library, and the functions in it.

use std::error::Error;
use std::path::Path;

use tempfile::TempDir;

use crate::archive::Archive;
use crate::description::{Capabilities, Storage, Version};

/// A function whose signature is yet to be given.
pub(super) type Address = unsafe extern "C" fn();

macro_rules! functions {
    ($($name:ident $(= $in_two:literal)?,)*) => {
        /// The functions that are used, by their names in FMI 3.
        #[derive(Clone, Copy, Debug)]
        pub(super) enum Function { $($name,)* }

        /// Each with its name in FMI 2, where that differs.
        const NAMES: &[&[&str]] = &[$(&[stringify!($name), $($in_two)?],)*];
    };
}

functions! {
    InstantiateCoSimulation = "Instantiate",
    InstantiateModelExchange = "Instantiate",
    FreeInstance,
    SetDebugLogging,
    SetupExperiment,
    EnterInitializationMode,
    ExitInitializationMode,
    Terminate,
    EnterEventMode,
    UpdateDiscreteStates = "NewDiscreteStates",
    EnterContinuousTimeMode,
    CompletedIntegratorStep,
    SetTime,
    SetContinuousStates,
    GetContinuousStates,
    GetContinuousStateDerivatives = "GetDerivatives",
    GetNominalsOfContinuousStates,
    GetEventIndicators,
    EnterStepMode,
    DoStep,
    GetBooleanStatus,
    GetFMUState = "GetFMUstate",
    SetFMUState = "SetFMUstate",
    FreeFMUState = "FreeFMUstate",
}

/// A place in a library's table of functions. Those for values come after the others.
#[derive(Clone, Copy)]
pub(super) struct Entry(usize);

impl Entry {
    pub(super) fn getter(storage: Storage) -> Entry {
        Entry(NAMES.len() + 2 * storage as usize)
    }

    pub(super) fn setter(storage: Storage) -> Entry {
        Entry(Entry::getter(storage).0 + 1)
    }
}

impl From<Function> for Entry {
    fn from(function: Function) -> Entry {
        Entry(function as usize)
    }
}

pub(crate) struct Library {
    pub(super) version: Version,
    table: Vec<(String, Option<Address>)>,
    // In this order, since some systems cannot remove a library that is loaded.
    _code: libloading::Library,
    folder: TempDir,
}

impl Library {
    /// Unpacks and loads a copy of its own, which shares no global variables with any other.
    pub(crate) fn load(
        archive: &mut Archive,
        version: Version,
        capabilities: &Capabilities,
    ) -> Result<Library, String> {
        let binary = archive.binary(version, &capabilities.identifier)?;
        let folder = archive.unpack()?;
        // SAFETY: this runs the FMU's initialisers, and running the FMU is what the user asked for.
        let code = unsafe { libloading::Library::new(folder.path().join(&binary)) }.map_err(|error| {
            let cause = error.source().map_or(error.to_string(), ToString::to_string);
            let tool = if capabilities.needs_tool { "; it needs the tool that made it" } else { "" };
            format!("cannot load `{binary}` of the FMU: {cause}{tool}")
        })?;
        let in_two = version == Version::Two;
        let plain = NAMES.iter().map(|names| names[if in_two { names.len() - 1 } else { 0 }].to_owned());
        let typed = Storage::ALL.into_iter().flat_map(|storage| {
            ["Get", "Set"].map(|verb| match storage {
                Storage::Float64 if in_two => format!("{verb}Real"),
                Storage::Int32 if in_two => format!("{verb}Integer"),
                _ => format!("{verb}{storage:?}"),
            })
        });
        let names = plain.chain(typed).map(|name| format!("fmi{}{name}", version as u8));
        // SAFETY: an address is given its true signature before it is called, and goes with the library.
        let find = |name: &str| unsafe { code.get::<Address>(name.as_bytes()) }.ok().map(|symbol| *symbol);
        let table = names.map(|name| (find(&name), name)).map(|(address, name)| (name, address)).collect();
        Ok(Library { version, table, _code: code, folder })
    }

    pub(super) fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub(super) fn name(&self, entry: Entry) -> &str {
        &self.table[entry.0].0
    }

    #[inline]
    pub(super) fn address(&self, entry: Entry) -> Result<Address, String> {
        self.table[entry.0]
            .1
            .ok_or_else(|| format!("the FMU's library has no function `{}`", self.name(entry)))
    }
}
