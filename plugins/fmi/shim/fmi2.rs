//! The functions of FMI 2.0.

use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::path::PathBuf;

use crate::instance::{Instance, Scalar, none, with};
use crate::{functions, unsupported};

type Text = *const c_char;
type References = *const u32;

#[repr(C)]
#[derive(Clone, Copy)]
struct Callbacks {
    logger: Option<unsafe extern "C" fn(*mut c_void, Text, c_int, Text, Text, ...)>,
    unused: [*const c_void; 3],
    environment: *mut c_void,
}

#[unsafe(no_mangle)]
extern "C" fn fmi2GetVersion() -> Text {
    c"2.0".as_ptr()
}

#[unsafe(no_mangle)]
extern "C" fn fmi2GetTypesPlatform() -> Text {
    c"default".as_ptr()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fmi2Instantiate(
    name: Text,
    kind: c_int,
    token: Text,
    uri: Text,
    callbacks: *const Callbacks,
) -> *mut Instance {
    // SAFETY: see the top of `lib.rs`.
    let (name, token, uri, callbacks) =
        unsafe { (name.written(), token.written(), uri.written(), callbacks.as_ref().copied()) };
    let name = CString::new(name).unwrap_or_default();
    let logger = move |status, category: &CStr, message: &CStr| {
        // The message is a format, in which `#` is special too.
        let message =
            CString::new(message.to_string_lossy().replace('%', "%%").replace('#', "##")).unwrap_or_default();
        if let Some(Callbacks { logger: Some(log), environment, .. }) = callbacks {
            // SAFETY: the importer's callback is good for the life of the instance, and the format takes nothing.
            unsafe { log(environment, name.as_ptr(), status, category.as_ptr(), message.as_ptr()) };
        }
    };
    let folder = path_of(&uri);
    let resources = if kind == 1 {
        folder.as_deref().ok_or("the resource location is not a file URI")
    } else {
        Err("this FMU offers only Co-Simulation")
    };
    Instance::create(resources, token, Box::new(logger))
}

fn path_of(uri: &str) -> Option<PathBuf> {
    let path = uri.strip_prefix("file:")?;
    let path = path.strip_prefix("//localhost").or(path.strip_prefix("//")).unwrap_or(path);
    let mut parts = if cfg!(windows) { path.trim_start_matches('/') } else { path }.split('%');
    let mut bytes = parts.next()?.as_bytes().to_vec();
    for part in parts {
        bytes.push(u8::from_str_radix(part.get(..2)?, 16).ok()?);
        bytes.extend(part[2..].bytes());
    }
    String::from_utf8(bytes).ok().map(PathBuf::from)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fmi2FreeInstance(instance: *mut Instance) {
    // SAFETY: see the top of `lib.rs`.
    unsafe { Instance::free(instance) }
}

/// No step is ever pending or discarded, so there is no status to give.
macro_rules! no_status {
    ($($name:ident)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name() -> c_int {
            const DISCARD: c_int = 2;
            DISCARD
        }
    )*};
}

no_status! { fmi2GetStatus fmi2GetRealStatus fmi2GetIntegerStatus fmi2GetBooleanStatus fmi2GetStringStatus }

functions! {
    fn fmi2SetDebugLogging(_fmu) { Ok(()) }
    fn fmi2SetupExperiment(fmu, _tolerant: c_int, _tolerance: f64, start: f64, stops: c_int, stop: f64) {
        fmu.set_up(start, (stops != 0).then_some(stop))
    }
    fn fmi2EnterInitializationMode(_fmu) { Ok(()) }
    fn fmi2ExitInitializationMode(fmu) { fmu.begin() }
    fn fmi2DoStep(fmu, from: f64, length: f64) { fmu.step(from, length) }
    fn fmi2Terminate(_fmu) { Ok(()) }
    fn fmi2Reset(fmu) { fmu.reset() }
    fn fmi2GetReal(fmu, references: References, count: usize, values: *mut f64) { fmu.get(references, count, values) }
    fn fmi2GetBoolean(fmu, references: References, count: usize, values: *mut c_int) { fmu.get(references, count, values) }
    fn fmi2GetString(fmu, references: References, count: usize, values: *mut Text) { fmu.get(references, count, values) }
    fn fmi2GetInteger(_fmu, _references: References, count: usize) { none(count) }
    fn fmi2SetReal(fmu, references: References, count: usize, values: *const f64) { fmu.set(references, count, values) }
    fn fmi2SetBoolean(fmu, references: References, count: usize, values: *const c_int) { fmu.set(references, count, values) }
    fn fmi2SetString(fmu, references: References, count: usize, values: *const Text) { fmu.set(references, count, values) }
    fn fmi2SetInteger(_fmu, _references: References, count: usize) { none(count) }
}

unsupported! {
    fmi2GetFMUstate fmi2SetFMUstate fmi2FreeFMUstate fmi2SerializedFMUstateSize fmi2SerializeFMUstate
    fmi2DeSerializeFMUstate fmi2GetDirectionalDerivative fmi2SetRealInputDerivatives
    fmi2GetRealOutputDerivatives fmi2CancelStep
}
