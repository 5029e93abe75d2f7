//! The signals that would otherwise kill the program in the middle of its results.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::outcome::Exit;

static INTERRUPTED: OnceLock<Arc<AtomicBool>> = OnceLock::new();

/// From now on Ctrl-C and `SIGTERM` ask the program to stop, and a further Ctrl-C stops it.
pub(super) fn catch_interrupts() {
    INTERRUPTED.get_or_init(|| {
        let asked = Arc::default();
        // `timeout` sends `SIGTERM` twice, so a second one does not insist.
        let _ = flag::register_conditional_shutdown(SIGINT, Exit::Interrupted as i32, Arc::clone(&asked));
        for signal in [SIGINT, SIGTERM] {
            let _ = flag::register(signal, Arc::clone(&asked));
        }
        asked
    });
}

pub(super) fn is_interrupted() -> bool {
    INTERRUPTED.get().is_some_and(|asked| asked.load(Relaxed))
}

/// Makes a write past `ulimit -f` fail as one to a full disk does.
pub(super) fn survive_the_file_size_limit() {
    #[cfg(unix)]
    let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
}
