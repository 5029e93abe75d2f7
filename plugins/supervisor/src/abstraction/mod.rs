//! DEVS abstraction: continuous states become regions, and crossing a bound becomes a timer.
//!
//! A cell is one region of each state. Under constant inputs, the model's equations say which faces
//! of the cell it can leave by, and when. That depends on where in the cell it starts, which is known
//! only as well as the [`Entry`] tells.

mod axis;
mod flight;

use std::collections::BTreeMap;
use std::sync::Arc;

use bevy_ecs::prelude::World;
use portato_continuous::Derivative;
use portato_core::Clock;
use portato_expr::Program;
use portato_finite::LocalState;
use portato_scenario::{LoadError, Outline};
use rustc_hash::FxHashMap;

use crate::control::number;
use crate::partial::{Doubt, Partial};
use crate::{Control, unplaced};
pub(crate) use axis::Axis;
use axis::{grid, spread};

const SAMPLES: usize = 5;
const MOST_FLIGHTS: f64 = 1e5;

/// A transition that was derived from a continuous model.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Crossing {
    /// The model's path.
    pub model: String,
    /// Its state, such as `level=filled w=STOP`.
    pub from: String,
    /// What the time is counted from, in words.
    pub since: String,
    /// The region that it comes to, such as `level=low`.
    pub to: String,
    /// The least time that it takes, in seconds.
    pub earliest: f64,
    /// The most; infinite if it need not happen.
    pub latest: f64,
    /// Whether the window holds for all trajectories, and not only for those sampled.
    pub exact: bool,
}

/// One side of a cell.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Face {
    pub(crate) axis: usize,
    is_upper: bool,
}

impl Face {
    /// The region on its other side.
    pub(crate) fn beyond(self, cell: &[usize]) -> usize {
        if self.is_upper { cell[self.axis] + 1 } else { cell[self.axis] - 1 }
    }
}

/// Where in a cell a trajectory starts.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Entry {
    /// At the initial values.
    Start,
    /// Where it left the cell before by this face.
    Through(Face),
    /// The equations have changed at an unknown moment.
    Anywhere,
}

type Exits = Vec<(Face, [f64; 2])>;

/// The continuous side of one model.
pub(crate) struct Flow {
    path: String,
    pub(crate) axes: Vec<Axis>,
    derivatives: Arc<[Derivative]>,
    /// Slots that are known only to lie in a range, with its ends.
    varied: Vec<(u32, [f64; 2])>,
    samples: usize,
    clock: Clock,
    known: FxHashMap<(Vec<usize>, Entry, Vec<u64>), Exits>,
    pub(crate) crossings: Vec<Crossing>,
}

impl Flow {
    /// `described` is the field `control` and the model's name in it. What it varies becomes unknown in `frame`.
    pub(crate) fn new(
        world: &World,
        path: &str,
        outline: &Outline,
        derivatives: &Arc<[Derivative]>,
        described: Option<(&Control, String)>,
        frame: &mut [Partial],
    ) -> Result<Flow, LoadError> {
        let name = |slot: u32| &outline.slots[slot as usize];
        let continuous = |slot: u32| {
            name(slot)
                .error(format!("`{path}` is not finite: `{}` is a continuous state", name(slot)))
                .help("to abstract the model, divide the state into `regions` in the field `control`")
        };
        let (control, model) = described.ok_or_else(|| continuous(outline.states[0]))?;
        let key = |slot: u32| format!("{model}.{}", name(slot));
        let mut axes = Vec::new();
        for &slot in &outline.states {
            let at = control.regions.position(&key(slot)).ok_or_else(|| continuous(slot))?;
            axes.push(Axis::new(
                world,
                slot,
                &control.regions[at],
                frame[slot as usize].known().unwrap_or(0.0),
            )?);
        }
        let mut varied = Vec::new();
        for slot in (0..frame.len() as u32).filter(|slot| !outline.states.contains(slot)) {
            if let Some((low, high)) = control.vary.value(&key(slot)) {
                let ends = [number(low, world)?, number(high, world)?];
                if !(ends[0] <= ends[1] && (ends[1] - ends[0]).is_finite()) {
                    return Err(low.text().error("a range is two finite numbers, the lower first"));
                }
                varied.push((slot, ends));
                frame[slot as usize] = Partial::Unknown(Doubt::Slot(slot));
            } else if frame[slot as usize].known().is_err()
                && derivatives.iter().any(|derivative| derivative.program.reads().contains(&slot))
            {
                let error =
                    name(slot).error(format!("`{path}` cannot be abstracted: `der` reads `{}`", name(slot)));
                return Err(
                    error.help(format!("give its range: `vary: {{ \"{}\": (low, high) }}`", key(slot)))
                );
            }
        }
        let samples = control.samples.as_ref().map_or(Ok(SAMPLES), |expr| match number(expr, world)? {
            count if count >= 2.0 && count.fract() == 0.0 => Ok(count as usize),
            _ => Err(expr.text().error("`samples` must be a whole number, 2 or more")),
        })?;
        if (samples as f64).powi((axes.len() + varied.len()) as i32) > MOST_FLIGHTS {
            let error =
                unplaced(format!("abstracting `{path}` would take over {MOST_FLIGHTS} trajectories a cell"));
            return Err(error.help("lower `samples`"));
        }
        let (known, crossings) = Default::default();
        let (path, derivatives, clock) = (path.to_owned(), derivatives.clone(), *world.resource::<Clock>());
        Ok(Flow { path, axes, derivatives, varied, samples, clock, known, crossings })
    }

    pub(crate) fn programs(&self) -> impl Iterator<Item = &Program> {
        self.derivatives.iter().map(|derivative| &*derivative.program)
    }

    /// The discrete values that the equations depend on.
    pub(crate) fn mode(&self, frame: &[Partial]) -> Vec<u64> {
        let reads = self.programs().flat_map(Program::reads);
        reads.filter_map(|&slot| frame[slot as usize].known().ok()).map(f64::to_bits).collect()
    }

    /// The faces that the model can leave `cell` by, each with its time window. `state` says the same in words.
    pub(crate) fn exits(
        &mut self,
        cell: &[usize],
        entry: Entry,
        frame: &[Partial],
        state: &LocalState,
    ) -> Result<Exits, LoadError> {
        let key = (cell[..self.axes.len()].to_vec(), entry, self.mode(frame));
        if let Some(exits) = self.known.get(&key) {
            return Ok(exits.clone());
        }
        let (exits, exact) = self.survey(cell, entry, frame)?;
        let variable = |face: Face| &state.vars[face.axis].0;
        let since = match entry {
            Entry::Start => "the start".to_owned(),
            Entry::Through(face) => {
                format!("{} {}", variable(face), if face.is_upper { "rose" } else { "fell" })
            }
            Entry::Anywhere => "a switch".to_owned(),
        };
        self.crossings.extend(exits.iter().map(|&(face, [earliest, latest])| Crossing {
            model: self.path.clone(),
            from: state.to_string(),
            since: since.clone(),
            to: format!("{}={}", variable(face), self.axes[face.axis].regions[face.beyond(cell)]),
            earliest,
            latest,
            exact,
        }));
        self.known.insert(key, exits.clone());
        Ok(exits)
    }

    /// Also returns whether the windows are exact.
    fn survey(&self, cell: &[usize], entry: Entry, frame: &[Partial]) -> Result<(Exits, bool), LoadError> {
        let sides =
            (0..self.axes.len()).flat_map(|axis| [false, true].map(|is_upper| Face { axis, is_upper }));
        let bound = |face: Face| self.axes[face.axis].ends(cell[face.axis])[usize::from(face.is_upper)];
        let faces: Vec<_> =
            sides.map(|face| (face, bound(face))).filter(|(_, bound)| bound.is_finite()).collect();
        let fixed = |axis: usize| match entry {
            Entry::Start => Some(self.axes[axis].initial),
            Entry::Through(face) if face.axis == axis => Some(bound(Face { axis, is_upper: !face.is_upper })),
            _ => None,
        };
        let flown = flight::fly(self, &faces, &self.frames(cell, frame, fixed))?;

        let mut windows: BTreeMap<Face, [f64; 2]> = BTreeMap::new();
        for &(face, time) in flown.landings.iter().flatten() {
            let window = windows.entry(face).or_insert([time; 2]);
            *window = [window[0].min(time), window[1].max(time)];
        }
        let is_stuck = flown.landings.contains(&None);
        let is_exact = self.axes.len() == 1 && self.varied.is_empty() && !flown.has_failed;
        if is_stuck || !is_exact {
            // Trajectories that were not sampled, or not followed to their end, can leave wherever
            // the flow points outwards.
            let last =
                windows.values().map(|window| window[1]).fold(self.clock.resolution().length(), f64::max);
            for &(face, bound) in &faces {
                let on_face = self.frames(cell, frame, |axis| (axis == face.axis).then_some(bound));
                if on_face.iter().any(|point| self.points_out(face, point, flown.has_failed)) {
                    let window =
                        windows.entry(face).or_insert([if is_exact { flown.until } else { 0.0 }, last]);
                    // With several states, the last to leave by one face may be next to the last of all.
                    *window =
                        [window[0].min(flown.until), if self.axes.len() > 1 { last } else { window[1] }];
                }
            }
        }
        let is_unbounded = |axis: usize| fixed(axis).is_none() && self.axes[axis].is_open(cell[axis]);
        // What varies may do so over time, and so keep the model from settling on one way out.
        let can_dither = !self.varied.is_empty() && windows.len() > 1;
        let can_linger = is_stuck || can_dither || (0..self.axes.len()).any(is_unbounded);
        let tick = self.clock.resolution().length();
        let exits = windows.into_iter().map(|(face, [earliest, latest])| {
            (
                face,
                [
                    if earliest <= tick { 0.0 } else { earliest },
                    if can_linger { f64::INFINITY } else { latest.max(tick) },
                ],
            )
        });
        Ok((exits.collect(), is_exact))
    }

    /// A frame for each point of a grid over the cell and over what varies. `fixed` pins states down.
    fn frames(
        &self,
        cell: &[usize],
        frame: &[Partial],
        fixed: impl Fn(usize) -> Option<f64>,
    ) -> Vec<Vec<f64>> {
        let states = self.axes.iter().enumerate().map(|(at, axis)| {
            (
                axis.slot,
                fixed(at).map_or_else(|| spread(axis.reach(cell[at]), self.samples), |value| vec![value]),
            )
        });
        let varied = self.varied.iter().map(|&(slot, ends)| (slot, spread(ends, self.samples)));
        grid(frame.iter().map(|value| value.known().unwrap_or(0.0)).collect(), states.chain(varied))
    }

    /// Where the solver has failed, as it does when a root falls to zero, a standstill counts too.
    fn points_out(&self, face: Face, point: &[f64], is_wary: bool) -> bool {
        let derivative =
            self.derivatives.iter().find(|derivative| derivative.offset == self.axes[face.axis].slot);
        let rate = derivative.map_or(0.0, |derivative| derivative.program.value(point));
        let outward = if face.is_upper { rate } else { -rate };
        outward > 0.0 || outward.is_nan() || is_wary && outward == 0.0
    }
}
