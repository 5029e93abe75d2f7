//! Takes the messages that FMUs log.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::io::Write;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::printf;

/// Messages that are passed on in one run. An FMU may log at every step.
const MOST_MESSAGES: usize = 1000;

#[derive(Default)]
struct Messages {
    waiting: Vec<String>,
    count: usize,
}

impl Drop for Messages {
    /// What is logged while loading fails, or after the run, has no other way out.
    fn drop(&mut self) {
        self.waiting.iter().for_each(|message| drop(writeln!(std::io::stderr(), "note: {message}")));
    }
}

/// The messages of all FMUs in a simulation.
#[derive(Clone, Default)]
pub(crate) struct Log(Arc<Mutex<Messages>>);

impl Log {
    pub(crate) fn push(&self, message: String) {
        let mut messages = lock(&self.0);
        messages.count += 1;
        if messages.count <= MOST_MESSAGES {
            messages.waiting.push(message);
        } else if messages.count == MOST_MESSAGES + 1 {
            messages
                .waiting
                .push(format!("FMUs have logged {MOST_MESSAGES} messages; the rest are left out"));
        }
    }

    pub(crate) fn take(&self) -> Vec<String> {
        std::mem::take(&mut lock(&self.0).waiting)
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What one instance hands back to the callbacks.
pub(super) struct Logger {
    pub(super) model: String,
    pub(super) log: Log,
    /// The last message that was worse than a warning.
    pub(super) complaint: Mutex<Option<String>>,
}

impl Logger {
    pub(super) fn take_complaint(&self) -> String {
        lock(&self.complaint).take().map(|message| format!(": {message}")).unwrap_or_default()
    }

    /// # Safety
    /// `logger` is null or a live `Logger`, and `category` is null or a C string.
    unsafe fn record(logger: *const c_void, status: c_int, category: *const c_char, message: &str) {
        // SAFETY: by this function's contract.
        let (Some(logger), category) = (unsafe { (logger.cast::<Logger>().as_ref(), text(category)) }) else {
            return;
        };
        let level =
            ["", " warning", " discard", " error", " fatal error"].get(status as usize).unwrap_or(&"");
        let category = if category.is_empty() { category } else { format!(" [{category}]") };
        logger.log.push(format!("{}{level}{category}: {}", logger.model, message.trim_end()));
        if status > 1 {
            *lock(&logger.complaint) = Some(message.trim_end().to_owned());
        }
    }
}

/// # Safety
/// `pointer` is null or a C string.
unsafe fn text(pointer: *const c_char) -> String {
    if pointer.is_null() {
        return String::new();
    }
    // SAFETY: by this function's contract.
    unsafe { CStr::from_ptr(pointer) }.to_string_lossy().into_owned()
}

/// `fmi3LogMessageCallback`
pub(super) unsafe extern "C" fn log3(
    logger: *const c_void,
    status: c_int,
    category: *const c_char,
    message: *const c_char,
) {
    // SAFETY: the FMU passes back the logger that it was given, which outlives it, and C strings.
    unsafe { Logger::record(logger, status, category, &text(message)) }
}

/// `fmi2CallbackLogger`, which takes arguments as `printf` does.
///
/// Stable Rust cannot define a variadic function. Where [`printf::SUPPORTED`], a variadic call puts its
/// arguments just where a plain call would: the first eight doubles in registers of their own, and all
/// else in the remaining integer registers and then on the stack.
#[rustfmt::skip]
pub(super) unsafe extern "C" fn log2(
    logger: *const c_void, _instance: *const c_char, status: c_int, category: *const c_char, format: *const c_char,
    a: usize, b: usize, c: usize, d: usize, e: usize, f: usize, g: usize, h: usize,
    s: f64, t: f64, u: f64, v: f64, w: f64, x: f64, y: f64, z: f64,
) {
    // SAFETY: as in `log3`. Only the arguments that the format names are used, as the types it names.
    unsafe {
        let mut message = text(format);
        if printf::SUPPORTED {
            message = printf::format(&message, &[a, b, c, d, e, f, g, h], &[s, t, u, v, w, x, y, z]);
        }
        Logger::record(logger, status, category, &message);
    }
}
