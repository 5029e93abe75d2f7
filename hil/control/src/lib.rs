//! The arithmetic of a quantized-state link and a PID controller.
//!
//! The simulator and the firmware both run this source. It uses only the four basic operations on
//! `f64`, which IEEE 754 fixes to the last bit, so a board and a host compute equal results.
//!
//! The design follows Shahmohammadimehrjardi, Wainer, Wu and Zhang, *PID Control Using Quantized
//! State Systems in RT-DEVS Frameworks*. It adds the third order and the integral term, and its
//! receiver does not lag.
//!
//! ```
//! use portato_control::{Order, QssReceiver, QssSender};
//!
//! let mut sender = QssSender::new(Order::Second, 0.05)?;
//! let mut receiver = QssReceiver::new();
//! for k in 0..100 {
//!     let input = f64::from(k).sqrt();
//!     if let Some(segment) = sender.sample(input) {
//!         receiver.receive(segment);
//!     }
//!     assert!((receiver.sample() - input).abs() <= 0.05);
//! }
//! # Ok::<(), portato_control::SettingError>(())
//! ```

#![no_std]

mod pid;
mod qss;

pub use pid::{Gains, Pid};
pub use qss::{Order, QssReceiver, QssSender, Segment};

/// A setting that no sender or controller can work with.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SettingError {
    /// There is no such [`Order`].
    #[error("the QSS order must be 1, 2 or 3")]
    Order,
    /// The threshold is negative, infinite or NaN.
    #[error("the threshold must be a finite number, zero or more")]
    Threshold,
    /// A gain is infinite or NaN.
    #[error("the gains must be finite numbers")]
    Gain,
    /// No finite output lies between the limits.
    #[error("the limits must be numbers, with the lower one at or below the upper one")]
    Limits,
}
