//! The regions of one continuous state, and grids of points in them.

use bevy_ecs::prelude::World;
use portato_scenario::{Expr, LoadError, Map, Text};

use crate::control::number;
use crate::partial::{Doubt, Partial};

#[derive(Clone)]
pub(crate) struct Axis {
    pub(crate) slot: u32,
    /// From the lowest up.
    pub(crate) regions: Vec<String>,
    /// The upper bound of each region but the last.
    bounds: Vec<f64>,
    pub(super) initial: f64,
    /// The region of the initial value.
    pub(crate) first: usize,
}

impl Axis {
    pub(super) fn new(
        world: &World,
        slot: u32,
        (name, regions): &(Text, Map<Expr>),
        initial: f64,
    ) -> Result<Axis, LoadError> {
        let mut bounds = Vec::new();
        for (region, expr) in regions.iter() {
            let bound = number(expr, world)?;
            if bound <= bounds.last().copied().unwrap_or(f64::NEG_INFINITY) {
                return Err(expr.text().error(format!("`{region}` must end above the region before it")));
            } else if bound == initial {
                let error = expr.text().error(format!("`{name}` starts on this bound, and so in no region"));
                return Err(error.help("move the initial value to one side of it"));
            }
            bounds.push(bound);
        }
        if bounds.pop() != Some(f64::INFINITY) || bounds.is_empty() {
            let error =
                name.error(format!("`{name}` needs two regions or more, of which the last ends at `inf`"));
            return Err(error.help("give each its upper bound: `{ \"low\": 2, \"high\": inf }`"));
        }
        let first = bounds.partition_point(|&bound| bound < initial);
        Ok(Axis { slot, regions: regions.names().map(Text::to_string).collect(), bounds, initial, first })
    }

    /// What is known of the state in `region`.
    pub(crate) fn within(&self, region: usize) -> Partial {
        let [low, high] = self.ends(region);
        Partial::Between(low, high, Doubt::Slot(self.slot))
    }

    pub(super) fn ends(&self, region: usize) -> [f64; 2] {
        let low = region.checked_sub(1).map_or(f64::NEG_INFINITY, |below| self.bounds[below]);
        [low, self.bounds.get(region).copied().unwrap_or(f64::INFINITY)]
    }

    pub(super) fn is_open(&self, region: usize) -> bool {
        region == 0 || region == self.bounds.len()
    }

    /// The part of a region that is sampled. An open one is taken as wide as all the others together.
    pub(super) fn reach(&self, region: usize) -> [f64; 2] {
        let (least, most) = (self.bounds[0], self.bounds[self.bounds.len() - 1]);
        let width = most.max(self.initial) - least.min(self.initial);
        let [low, high] = self.ends(region);
        [low.max(least - width), high.min(most + width)]
    }
}

/// `count` evenly spaced values, with both ends among them.
pub(super) fn spread([low, high]: [f64; 2], count: usize) -> Vec<f64> {
    let inner = (0..count - 1).map(|step| low + (high - low) * step as f64 / (count - 1) as f64);
    inner.chain([high]).collect()
}

/// A copy of `frame` for each combination of the values of some slots.
pub(super) fn grid(frame: Vec<f64>, choices: impl Iterator<Item = (u32, Vec<f64>)>) -> Vec<Vec<f64>> {
    choices.fold(vec![frame], |frames, (slot, values)| {
        let with = |frame: &Vec<f64>, value: f64| {
            let mut frame = frame.clone();
            frame[slot as usize] = value;
            frame
        };
        frames.iter().flat_map(|frame| values.iter().map(move |&value| with(frame, value))).collect()
    })
}
