//! The choice of a solver and its tolerances.

use std::fmt;

/// A method of integration.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// `Tsit45`, and `Bdf` once the system proves stiff.
    #[default]
    Auto,
    /// Tsitouras's explicit Runge-Kutta pair of order 5(4).
    Tsit45,
    /// Backward differentiation formulas of variable order, for stiff systems.
    Bdf,
    /// An implicit Runge-Kutta method of order 2.
    TrBdf2,
    /// An implicit Runge-Kutta method of order 3.
    Esdirk34,
    /// Quantized states of order 1.
    Qss1,
    /// Quantized states of order 2.
    Qss2,
    /// Quantized states of order 3.
    Qss3,
    /// Linearly implicit quantized states of order 1, for stiff systems.
    Liqss1,
    /// The same of order 2.
    Liqss2,
    /// The same of order 3.
    Liqss3,
}

/// Methods whose states can read each other directly. Between families, signals are relayed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Family {
    /// All states of an island step together.
    Ode,
    /// Each state steps on its own, at this order.
    Qss(u8),
}

impl Family {
    pub(crate) const COUNT: usize = 4;

    pub(crate) fn index(self) -> usize {
        match self {
            Family::Ode => 0,
            Family::Qss(order) => usize::from(order),
        }
    }
}

impl Method {
    /// Every method.
    pub const ALL: &[Method] = {
        use Method::*;
        &[Auto, Tsit45, Bdf, TrBdf2, Esdirk34, Qss1, Qss2, Qss3, Liqss1, Liqss2, Liqss3]
    };

    /// The method called `name`, in any letter case.
    pub fn named(name: &str) -> Option<Method> {
        Method::ALL.iter().copied().find(|method| method.to_string().eq_ignore_ascii_case(name))
    }

    /// The family that the method belongs to.
    pub fn family(self) -> Family {
        match self {
            Method::Auto | Method::Tsit45 | Method::Bdf | Method::TrBdf2 | Method::Esdirk34 => Family::Ode,
            Method::Qss1 | Method::Liqss1 => Family::Qss(1),
            Method::Qss2 | Method::Liqss2 => Family::Qss(2),
            Method::Qss3 | Method::Liqss3 => Family::Qss(3),
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}

/// A method with its tolerances.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Solver {
    /// The method.
    pub method: Method,
    /// The relative tolerance.
    pub rtol: f64,
    /// The absolute tolerance.
    pub atol: f64,
}

impl Default for Solver {
    fn default() -> Self {
        Solver { method: Method::Auto, rtol: 1e-6, atol: 1e-9 }
    }
}

impl Solver {
    /// The error allowed in a state at `value`, which is its quantum under QSS.
    #[inline]
    pub fn quantum(&self, value: f64) -> f64 {
        let relative = self.rtol * value.abs();
        if relative > self.atol { relative } else { self.atol }
    }

    /// Says what is wrong with the tolerances, if anything is.
    pub fn check(&self) -> Result<(), String> {
        let Solver { rtol, atol, method } = *self;
        if !(atol > 0.0 && atol.is_finite()) {
            let role = if method.family() != Family::Ode {
                "the least quantum"
            } else {
                "the error allowed near zero"
            };
            Err(format!("`atol` is {role}, and must be a positive number, not {atol}"))
        } else if !(0.0..1.0).contains(&rtol) {
            Err(format!("`rtol` must be at least 0 and less than 1, not {rtol}"))
        } else {
            Ok(())
        }
    }
}
