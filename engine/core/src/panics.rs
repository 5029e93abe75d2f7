//! Turns the panics of plugins into messages.

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    /// Whether a panic on this thread will be reported by [`contain`].
    static CONTAINED: Cell<bool> = const { Cell::new(false) };
    static LOCATION: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// Runs a plugin's code. If it panics nothing is printed, and the error reads like
/// `panicked at src/lib.rs:7:9: no seats left`. What `work` was changing may be half changed.
#[inline]
pub fn contain<R>(work: impl FnOnce() -> R) -> Result<R, String> {
    static HOOK: Once = Once::new();
    HOOK.call_once(install_hook);
    let outer = CONTAINED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    CONTAINED.set(outer);
    outcome.map_err(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref().copied());
        let place = LOCATION.take().map(|location| format!(" at {location}")).unwrap_or_default();
        format!("panicked{place}: {}", text.unwrap_or("no message"))
    })
}

fn install_hook() {
    let earlier = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        // Where panics abort, nothing else would be heard of this one.
        if CONTAINED.get() && cfg!(panic = "unwind") {
            LOCATION.set(info.location().map(ToString::to_string));
        } else {
            earlier(info);
        }
    }));
}
