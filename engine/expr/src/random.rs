//! Random streams and the distributions that expressions draw from.

use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, Exp1, Gamma, LogNormal, Normal, Poisson, Triangular, Weibull};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::Serialize;

/// A distribution. Its parameters are those of the function of the same name in expressions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u32)]
#[non_exhaustive]
pub enum Draw {
    /// `uniform(low, high)`
    Uniform,
    /// `randint(low, high)`, both ends included.
    Integer,
    /// `bernoulli(probability)`
    Bernoulli,
    /// `exponential(mean)`
    Exponential,
    /// `normal(mean, deviation)`
    Normal,
    /// `lognormal(mean of the logarithm, its deviation)`
    LogNormal,
    /// `gamma(shape, scale)`
    Gamma,
    /// `weibull(shape, scale)`
    Weibull,
    /// `triangular(low, mode, high)`
    Triangular,
    /// `poisson(mean)`
    Poisson,
}

/// One model's stream of random numbers.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(transparent)]
pub struct Random(pub(crate) Xoshiro256PlusPlus);

impl Random {
    /// The stream of the model at `path`. It depends on nothing else, so adding a model to a
    /// scenario leaves the other models' draws alone.
    pub fn new(seed: u64, path: &str) -> Random {
        // FNV-1a, which unlike the standard hasher is the same in every release.
        let bytes = seed.to_le_bytes().into_iter().chain(path.bytes());
        let hash = bytes.fold(0xcbf2_9ce4_8422_2325, |hash: u64, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x0000_0100_0000_01b3)
        });
        Random(Xoshiro256PlusPlus::seed_from_u64(hash))
    }

    /// A number from 0 up to, but not including, 1.
    #[inline]
    pub fn unit(&mut self) -> f64 {
        self.0.random()
    }

    /// An exponentially distributed number.
    #[inline]
    pub fn exponential(&mut self, mean: f64) -> f64 {
        mean * Distribution::<f64>::sample(&Exp1, &mut self.0)
    }

    /// A draw from `distribution`, whose unused parameters are ignored. Parameters that describe no
    /// distribution give NaN.
    #[doc(hidden)]
    pub extern "C" fn draw(&mut self, distribution: Draw, a: f64, b: f64, c: f64) -> f64 {
        match distribution {
            Draw::Exponential if a >= 0.0 => self.exponential(a),
            _ if !(a.is_finite() && b.is_finite() && c.is_finite()) => f64::NAN,
            Draw::Uniform if a <= b => a + (b - a) * self.unit(),
            Draw::Integer if a.ceil() <= b.floor() => {
                self.0.random_range(a.ceil() as i64..=b.floor() as i64) as f64
            }
            Draw::Bernoulli if (0.0..=1.0).contains(&a) => f64::from(self.unit() < a),
            Draw::Normal if b >= 0.0 => self.sample(Normal::new(a, b)),
            Draw::LogNormal if b >= 0.0 => self.sample(LogNormal::new(a, b)),
            Draw::Gamma => self.sample(Gamma::new(a, b)),
            Draw::Weibull => self.sample(Weibull::new(b, a)),
            Draw::Triangular => self.sample(Triangular::new(a, c, b)),
            Draw::Poisson if a == 0.0 => 0.0,
            Draw::Poisson => self.sample(Poisson::new(a)),
            _ => f64::NAN,
        }
    }

    fn sample<E>(&mut self, distribution: Result<impl Distribution<f64>, E>) -> f64 {
        distribution.map_or(f64::NAN, |distribution| distribution.sample(&mut self.0))
    }
}
