//! An island's right-hand side and Jacobian.

mod assembly;

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use portato_continuous::{Equations, Forcing, Rate, Solver};
use portato_core::{Curve, Definition, Signals, Slot};
use portato_expr::{Graph, Program};

pub(crate) use assembly::Assembly;

/// Stands in for a derivative that is not finite. It makes the solver reject the step and try a
/// shorter one, which a NaN would not.
const REJECT: f64 = 1e150;
/// An island of up to so many states that has been evaluated so often since its last event gets code
/// of its own, since loading each row's arguments then costs more than the arithmetic.
const FUSED_UP_TO: usize = 16;
const FUSED_AFTER: u64 = 100_000;
/// Native code is never freed, so a process makes only so much of this sort.
const MOST_FUSED: usize = 1_000;

struct Row {
    rate: Arc<Rate>,
    args: Range<usize>,
}

/// The equations of an island, over a vector of its states and the time since an origin.
#[derive(Default)]
pub(crate) struct System {
    rows: Vec<Row>,
    /// The arguments of all rows. The constants among them are loaded once for each restart.
    args: Vec<f64>,
    /// A place in `args`, and the state that goes there.
    states: Vec<(u32, u32)>,
    /// A place in `args`, and the slot of a clock or relay with its curve in the island's own time.
    timed: Vec<(u32, Slot, Curve)>,
    constants: Vec<(u32, Slot)>,
    /// The rows that read a clock.
    forced: Vec<u32>,
    /// Row and column of each entry of the Jacobian, sorted by column.
    pub(crate) pattern: Vec<(usize, usize)>,
    /// For each curve argument of each row in turn, its entry of the Jacobian, if it is a state.
    entries: Vec<Option<u32>>,
    partials: Vec<f64>,
    evaluations: u64,
    fused: Option<Program>,
    /// The last row whose derivative was not finite, with that value.
    pub(crate) undefined: Option<(usize, f64)>,
    /// In an island with opaque blocks, this does the work and there are no rows.
    pub(crate) assembly: Option<Box<Assembly>>,
}

impl System {
    /// The system of the states on `curves`, which are in ascending order.
    pub(crate) fn new(curves: &[u32], equations: &Equations, signals: &Signals) -> System {
        let (mut rows, mut states, mut timed, mut constants) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let (mut cells, mut place) = (Vec::new(), 0u32);
        for (row, &curve) in curves.iter().enumerate() {
            let (rate, start) = (equations.get(curve).rate.clone(), place as usize);
            for &slot in equations.args(curve) {
                match signals.definition(slot) {
                    Definition::Curve(read) => {
                        let column = curves.binary_search(&read).ok();
                        match column {
                            Some(column) => states.push((place, column as u32)),
                            None => timed.push((place, slot, Curve::point(0.0, 0.0))),
                        }
                        cells.push(column.map(|column| (row, column)));
                    }
                    Definition::Clock(_) => timed.push((place, slot, Curve::point(0.0, 0.0))),
                    _ => constants.push((place, slot)),
                }
                place += 1;
            }
            rows.push(Row { rate, args: start..place as usize });
        }
        let by_column = |&(row, column): &(usize, usize)| (column, row);
        let mut pattern: Vec<_> = cells.iter().flatten().copied().collect();
        pattern.sort_unstable_by_key(by_column);
        pattern.dedup();
        let entry = |cell: (usize, usize)| {
            pattern.partition_point(|other| by_column(other) < by_column(&cell)) as u32
        };
        System {
            entries: cells.into_iter().map(|cell| cell.map(entry)).collect(),
            forced: rows.iter().zip(0..).filter(|(row, _)| row.rate.clocks > 0).map(|(_, at)| at).collect(),
            args: vec![0.0; place as usize],
            partials: Vec::new(),
            evaluations: 0,
            fused: None,
            undefined: None,
            assembly: None,
            rows,
            states,
            timed,
            constants,
            pattern,
        }
    }

    pub(crate) fn assembled(assembly: Assembly) -> System {
        System { pattern: assembly.pattern(), assembly: Some(Box::new(assembly)), ..System::default() }
    }

    /// Whether a derivative reads a clock.
    pub(crate) fn is_forced(&self) -> bool {
        !self.forced.is_empty()
    }

    /// Whether the derivatives change at events only.
    pub(crate) fn is_uniform(&self) -> bool {
        self.is_autonomous() && self.states.is_empty()
    }

    /// Whether the derivatives depend on the states alone.
    pub(crate) fn is_autonomous(&self) -> bool {
        self.timed.is_empty() && self.assembly.is_none()
    }

    /// Loads what events may have changed, and counts time from `origin` on.
    pub(crate) fn reload(&mut self, signals: &Signals, origin: f64) {
        (self.fused, self.evaluations) = (None, 0);
        self.assembly.iter_mut().for_each(|assembly| assembly.reload(signals, origin));
        for &(place, slot) in &self.constants {
            self.args[place as usize] = signals.constants()[slot.0 as usize];
        }
        for (_, slot, curve) in &mut self.timed {
            curve.coefficients = match signals.definition(*slot) {
                Definition::Curve(relay) => signals.curves()[relay as usize].about(origin),
                Definition::Clock(since) => {
                    [origin - signals.resolution().seconds(since), 1.0, 0.0, 0.0, 0.0, 0.0]
                }
                _ => curve.coefficients,
            };
        }
    }

    #[inline]
    pub(crate) fn load(&mut self, x: &[f64], t: f64) {
        for &(place, state) in &self.states {
            self.args[place as usize] = x[state as usize];
        }
        for (place, _, curve) in &self.timed {
            self.args[*place as usize] = curve.at(t);
        }
    }

    /// The value of one row, at the point that was loaded.
    pub(crate) fn row(&self, index: usize) -> f64 {
        let Row { rate, args } = &self.rows[index];
        let args = &self.args[args.clone()];
        Some(rate.smooth.value(args))
            .filter(|value| value.is_finite())
            .unwrap_or_else(|| rate.exact.value(args))
    }

    #[cold]
    fn assembled_derivatives(&mut self, x: &[f64], t: f64, out: &mut [f64]) {
        self.assembly.iter_mut().for_each(|assembly| assembly.derivatives(x, t, out));
        for (index, out) in out.iter_mut().enumerate().filter(|(_, out)| !out.is_finite()) {
            self.undefined = self.undefined.or(Some((index, *out)));
            *out = REJECT;
        }
    }

    #[inline(always)]
    pub(crate) fn derivatives(&mut self, x: &[f64], t: f64, out: &mut [f64]) {
        if let Some(fused) = &self.fused {
            fused.evaluate(x, out, None);
            if out.iter().all(|rate| rate.is_finite()) {
                return;
            }
        }
        self.derivatives_by_row(x, t, out);
    }

    /// Makes one program of all rows, with the states as its arguments and the constants built in. It
    /// gives the same bits as the rows do.
    #[cold]
    fn fuse(&mut self) {
        static FUSED: AtomicUsize = AtomicUsize::new(0);
        if self.rows.len() > FUSED_UP_TO || !self.is_autonomous() || FUSED.fetch_add(1, Relaxed) >= MOST_FUSED
        {
            return;
        }
        let mut graph = Graph::default();
        let mut args: Vec<_> = self.args.iter().map(|&value| graph.constant(value)).collect();
        self.states.iter().for_each(|&(place, state)| args[place as usize] = graph.arg(state));
        let splice =
            |row: &Row| graph.splice(&row.rate.smooth, |_, arg| args[row.args.start + arg as usize])[0];
        let rates: Vec<_> = self.rows.iter().map(splice).collect();
        self.fused = Some(graph.program(&rates)).filter(Program::compile);
    }

    #[inline(never)]
    fn derivatives_by_row(&mut self, x: &[f64], t: f64, out: &mut [f64]) {
        if self.assembly.is_some() {
            return self.assembled_derivatives(x, t, out);
        }
        self.evaluations += 1;
        if self.evaluations == FUSED_AFTER {
            self.fuse();
        }
        self.load(x, t);
        for (index, (row, out)) in self.rows.iter().zip(out.chunks_exact_mut(1)).enumerate() {
            let args = &self.args[row.args.clone()];
            row.rate.smooth.evaluate(args, out, None);
            if !out[0].is_finite() {
                out[0] = row.rate.exact.value(args);
                if !out[0].is_finite() {
                    // What the stand-in itself leads to in the step's later stages says nothing.
                    self.undefined = self.undefined.or(Some((index, out[0])));
                    out[0] = REJECT;
                }
            }
        }
    }

    /// Fills `values` with the entries of the Jacobian, in the order of `pattern`.
    pub(crate) fn jacobian(&mut self, x: &[f64], t: f64, values: &mut [f64]) {
        if let Some(assembly) = &mut self.assembly {
            return assembly.jacobian(x, t, &self.pattern, values);
        }
        self.load(x, t);
        values.fill(0.0);
        let mut entries = self.entries.iter();
        for row in &self.rows {
            self.partials.resize(row.rate.curves, 0.0);
            row.rate.gradient().evaluate(&self.args[row.args.clone()], &mut self.partials, None);
            for (partial, entry) in self.partials.iter().zip(&mut entries) {
                // An infinite slope, as of `sqrt` at zero, would poison the whole linear solve.
                if let Some(entry) = entry.filter(|_| partial.is_finite()) {
                    values[entry as usize] += partial;
                }
            }
        }
    }

    /// `step`, or less if that would pass over a feature of a forcing term.
    pub(crate) fn safe_step(
        &mut self,
        x: &[f64],
        t: f64,
        step: f64,
        solver: &Solver,
        forcing: &mut Forcing,
    ) -> f64 {
        if let Some(assembly) = &mut self.assembly {
            return assembly.safe_step(x, t, step, solver, forcing);
        }
        self.load(x, t);
        self.forced.iter().fold(step, |step, &index| {
            let row = &self.rows[index as usize];
            forcing.safe_step(
                &row.rate,
                &self.args[row.args.clone()],
                step,
                solver.quantum(x[index as usize]),
            )
        })
    }
}
