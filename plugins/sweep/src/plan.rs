//! Which runs a sweep has, and in what order.

use std::str::FromStr;

use portato_expr::{Random, Value};
use serde::{Deserialize, Serialize};

/// More runs than this would not fit in memory.
const MOST_RUNS: usize = 1_000_000;

/// A param and the values that it takes: `NAME=a,b,c`, `NAME=low:high:n` or `NAME=low:high`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Axis {
    pub(crate) name: String,
    values: Values,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Values {
    Listed(Vec<String>),
    /// Drawn uniformly, anew for each sample.
    Between(f64, f64),
}

impl FromStr for Axis {
    type Err = String;

    fn from_str(text: &str) -> Result<Axis, String> {
        let (name, values) = text.split_once('=').ok_or("write NAME=a,b,c or NAME=low:high:n")?;
        let number = |text: &str| {
            let number = text.trim().parse().ok().filter(|number: &f64| number.is_finite());
            number.ok_or_else(|| format!("`{text}` is not a number"))
        };
        let values = match values.split(':').collect::<Vec<_>>()[..] {
            [list] if list.split(',').any(|value| value.trim().is_empty()) => {
                return Err("a value is empty".to_owned());
            }
            [list] => Values::Listed(list.split(',').map(|value| value.trim().to_owned()).collect()),
            [low, high] => Values::Between(number(low)?, number(high)?),
            [low, high, count] => {
                let count = count.trim().parse().ok().filter(|count| (1..=MOST_RUNS).contains(count));
                let count = count.ok_or(format!("the count must be a whole number from 1 to {MOST_RUNS}"))?;
                let (low, high, steps) = (number(low)?, number(high)?, (count - 1).max(1) as f64);
                // Fifteen digits make the third of 0.1:0.5:5 read 0.3.
                let tidy =
                    |value: f64| Value::Number(format!("{value:.14e}").parse().unwrap_or(value)).to_string();
                let at = |step: usize| (low * (steps - step as f64) + high * step as f64) / steps;
                Values::Listed((0..count).map(at).map(tidy).collect())
            }
            _ => return Err("a range is written low:high:n".to_owned()),
        };
        Ok(Axis { name: name.trim().to_owned(), values })
    }
}

impl Axis {
    pub(crate) fn is_random(&self) -> bool {
        matches!(self.values, Values::Between(..))
    }

    fn len(&self) -> usize {
        if let Values::Listed(values) = &self.values { values.len() } else { 1 }
    }
}

/// The runs of a sweep: each point of the grid, each random sample at it, and each seed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    pub(crate) axes: Vec<Axis>,
    samples: usize,
    pub(crate) seeds: usize,
    /// The name and the expression of each.
    pub(crate) measures: Vec<(String, String)>,
    pub(crate) first_seed: u64,
}

impl Plan {
    /// A plan with `samples` draws of the random axes, if it has any.
    pub fn new(
        axes: Vec<Axis>,
        samples: Option<usize>,
        seeds: usize,
        measures: Vec<(String, String)>,
    ) -> Result<Plan, String> {
        let names: Vec<&str> =
            axes.iter().map(|axis| &*axis.name).chain(measures.iter().map(|(name, _)| &**name)).collect();
        if let Some((_, name)) = names.iter().enumerate().find(|&(at, name)| names[..at].contains(name)) {
            return Err(format!("`{name}` is named twice among the varied params and the measures"));
        } else if axes.iter().any(Axis::is_random) != samples.is_some() {
            return Err("`--samples N` and a range to draw from, `--vary NAME=low:high`, go together; a grid is written low:high:n".to_owned());
        }
        let plan = Plan { axes, samples: samples.unwrap_or(1), seeds, measures, first_seed: 0 };
        if (1..=MOST_RUNS).contains(&plan.runs()) {
            Ok(plan)
        } else {
            Err(format!("a sweep has from 1 to {MOST_RUNS} runs"))
        }
    }

    /// How many runs there are.
    pub fn runs(&self) -> usize {
        self.axes.iter().map(Axis::len).chain([self.samples, self.seeds]).fold(1, usize::saturating_mul)
    }

    pub(crate) fn seed(&self, run: usize) -> u64 {
        self.first_seed.wrapping_add((run % self.seeds) as u64)
    }

    /// The value of each axis in a run. The last axis changes fastest.
    pub(crate) fn values(&self, run: usize) -> Vec<String> {
        let (sample, mut point) = (run / self.seeds % self.samples, run / self.seeds / self.samples);
        let value = |axis: &Axis| match &axis.values {
            Values::Listed(values) => {
                let at = point % values.len();
                point /= values.len();
                values[at].clone()
            }
            Values::Between(low, high) => {
                let unit = Random::new(self.first_seed, &format!("sample {sample} of {}", axis.name)).unit();
                Value::Number(low + (high - low) * unit).to_string()
            }
        };
        let mut values: Vec<String> = self.axes.iter().rev().map(value).collect();
        values.reverse();
        values
    }
}
