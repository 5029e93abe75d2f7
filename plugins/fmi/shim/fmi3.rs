//! The functions of FMI 3.0.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::path::Path;

use crate::instance::{Instance, Scalar, none, with};
use crate::{functions, unsupported};

type Text = *const c_char;
type References = *const u32;

#[unsafe(no_mangle)]
extern "C" fn fmi3GetVersion() -> Text {
    c"3.0".as_ptr()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fmi3InstantiateCoSimulation(
    _name: Text,
    token: Text,
    resources: Text,
    _visible: u8,
    _logging: u8,
    event_mode: u8,
    _early_return: u8,
    _intermediates: References,
    _count: usize,
    environment: *mut c_void,
    log: Option<unsafe extern "C" fn(*mut c_void, c_int, Text, Text)>,
) -> *mut Instance {
    // SAFETY: see the top of `lib.rs`.
    let (token, resources) = unsafe { (token.written(), resources.written()) };
    let logger = move |status, category: &CStr, message: &CStr| {
        if let Some(log) = log {
            // SAFETY: the importer's callback is good for the life of the instance.
            unsafe { log(environment, status, category.as_ptr(), message.as_ptr()) };
        }
    };
    let resources =
        if event_mode == 0 { Ok(Path::new(&resources)) } else { Err("this FMU has no Event Mode") };
    Instance::create(resources, token, Box::new(logger))
}

#[unsafe(no_mangle)]
extern "C" fn fmi3InstantiateModelExchange() -> *mut Instance {
    std::ptr::null_mut()
}

#[unsafe(no_mangle)]
extern "C" fn fmi3InstantiateScheduledExecution() -> *mut Instance {
    std::ptr::null_mut()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fmi3FreeInstance(instance: *mut Instance) {
    // SAFETY: see the top of `lib.rs`.
    unsafe { Instance::free(instance) }
}

functions! {
    fn fmi3SetDebugLogging(_fmu) { Ok(()) }
    fn fmi3EnterInitializationMode(fmu, _tolerant: u8, _tolerance: f64, start: f64, stops: u8, stop: f64) {
        fmu.set_up(start, (stops != 0).then_some(stop))
    }
    fn fmi3ExitInitializationMode(fmu) { fmu.begin() }
    fn fmi3DoStep(fmu, from: f64, length: f64, _final: u8, event: *mut u8, terminate: *mut u8, early: *mut u8, reached: *mut f64) {
        [event, terminate, early].into_iter().filter_map(|flag| flag.as_mut()).for_each(|flag| *flag = 0);
        fmu.step(from, length).map(|()| reached.as_mut().into_iter().for_each(|time| *time = from + length))
    }
    fn fmi3Terminate(_fmu) { Ok(()) }
    fn fmi3Reset(fmu) { fmu.reset() }
    fn fmi3GetFloat64(fmu, references: References, count: usize, values: *mut f64) { fmu.get(references, count, values) }
    fn fmi3GetBoolean(fmu, references: References, count: usize, values: *mut u8) { fmu.get(references, count, values) }
    fn fmi3GetString(fmu, references: References, count: usize, values: *mut Text) { fmu.get(references, count, values) }
    fn fmi3SetFloat64(fmu, references: References, count: usize, values: *const f64) { fmu.set(references, count, values) }
    fn fmi3SetBoolean(fmu, references: References, count: usize, values: *const u8) { fmu.set(references, count, values) }
    fn fmi3SetString(fmu, references: References, count: usize, values: *const Text) { fmu.set(references, count, values) }
}

macro_rules! unused_types {
    ($($name:ident)*) => { functions! { $(fn $name(_fmu, _references: References, count: usize) { none(count) })* } };
}

unused_types! {
    fmi3GetFloat32 fmi3GetInt8 fmi3GetUInt8 fmi3GetInt16 fmi3GetUInt16 fmi3GetInt32 fmi3GetUInt32 fmi3GetInt64
    fmi3GetUInt64 fmi3GetBinary fmi3GetClock fmi3SetFloat32 fmi3SetInt8 fmi3SetUInt8 fmi3SetInt16 fmi3SetUInt16
    fmi3SetInt32 fmi3SetUInt32 fmi3SetInt64 fmi3SetUInt64 fmi3SetBinary fmi3SetClock
}

unsupported! {
    fmi3EnterEventMode fmi3GetNumberOfVariableDependencies fmi3GetVariableDependencies fmi3GetFMUState
    fmi3SetFMUState fmi3FreeFMUState fmi3SerializedFMUStateSize fmi3SerializeFMUState fmi3DeserializeFMUState
    fmi3GetDirectionalDerivative fmi3GetAdjointDerivative fmi3EnterConfigurationMode fmi3ExitConfigurationMode
    fmi3GetIntervalDecimal fmi3GetIntervalFraction fmi3GetShiftDecimal fmi3GetShiftFraction
    fmi3SetIntervalDecimal fmi3SetIntervalFraction fmi3SetShiftDecimal fmi3SetShiftFraction
    fmi3EvaluateDiscreteStates fmi3UpdateDiscreteStates fmi3EnterContinuousTimeMode fmi3CompletedIntegratorStep
    fmi3SetTime fmi3SetContinuousStates fmi3GetContinuousStateDerivatives fmi3GetEventIndicators
    fmi3GetContinuousStates fmi3GetNominalsOfContinuousStates fmi3GetNumberOfEventIndicators
    fmi3GetNumberOfContinuousStates fmi3EnterStepMode fmi3GetOutputDerivatives fmi3ActivateModelPartition
}
