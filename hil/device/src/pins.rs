//! All that the device needs to know about its hardware.

/// What a pin does.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum PinKind {
    /// Reads a fraction of the ADC's full scale.
    Analog,
    /// Reads 0 or 1.
    DigitalIn,
    /// Takes a duty cycle from 0 to 1.
    Pwm,
    /// Takes 0 or 1.
    DigitalOut,
}

impl PinKind {
    /// The nearest value to `value` that such a pin can be driven to, if it can be driven.
    pub(crate) fn level(self, value: f64) -> Option<f64> {
        match self {
            Self::Analog | Self::DigitalIn => None,
            Self::Pwm => Some(value.clamp(0.0, 1.0)),
            Self::DigitalOut => Some(f64::from(value >= 0.5)),
        }
    }
}

/// A pin that the host sees as a channel.
#[derive(Debug, Clone, Copy)]
pub struct Pin {
    pub(crate) name: &'static str,
    pub(crate) kind: PinKind,
}

impl Pin {
    /// A pin with a name of at most 32 bytes.
    pub const fn new(name: &'static str, kind: PinKind) -> Self {
        assert!(name.len() <= 32, "a pin's name has at most 32 bytes");
        Self { name, kind }
    }

    /// The name of its channel.
    pub const fn name(self) -> &'static str {
        self.name
    }

    pub(crate) fn is_driven(self) -> bool {
        self.kind.level(0.0).is_some()
    }
}

/// The pins of the NUCLEO-H743ZI as `docs/firmware.md` wires it, which the virtual board has too.
pub const NUCLEO_PINS: &[Pin] = &[
    Pin::new("potentiometer", PinKind::Analog),
    Pin::new("light", PinKind::Analog),
    Pin::new("button", PinKind::DigitalIn),
    Pin::new("led", PinKind::Pwm),
    Pin::new("green_led", PinKind::DigitalOut),
];

/// A board's pins. Each is identified by its index in [`PINS`](Self::PINS).
///
/// `time` is the run's, in nanoseconds, and goes back to zero with each run. Only simulated
/// hardware needs it.
pub trait Pins {
    /// What the board calls itself, in at most 32 bytes.
    const NAME: &'static str;
    /// At most 32 pins, in the order in which they are sampled.
    const PINS: &'static [Pin];

    /// Samples an analog or digital input.
    fn read(&mut self, pin: usize, time: u64) -> f64;

    /// Drives a PWM or digital output to a level that suits its kind.
    fn write(&mut self, pin: usize, level: f64, time: u64);

    /// A run is about to begin.
    fn start(&mut self) {}
}

pub(crate) const MAX_PINS: usize = 32;
