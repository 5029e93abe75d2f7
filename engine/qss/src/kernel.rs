//! The Taylor coefficients of a state, derived from its rate and compiled.

use std::sync::{Arc, OnceLock};

use portato_continuous::Rate;
use portato_expr::{Binary, Graph, Program};

/// A state's coefficients from 1 to `order + 1`, then the rate's slope by the state, then one more
/// coefficient if the series is known to end with it, and otherwise 0.
pub(crate) type Results = [f64; 6];

/// The programs for one rate at one order, which give [`Results`].
#[derive(Debug)]
pub(crate) struct Kernel {
    pub(crate) rate: Arc<Rate>,
    /// It takes the time, the start and `order` coefficients of each curve, each clock's reading at time
    /// 0, and the constants. So a step has only to write down what it has changed.
    pub(crate) smooth: Program,
    /// Whether the results hold the whole series, as they do for a polynomial of low degree.
    pub(crate) complete: bool,
    order: u32,
    own: Option<u32>,
    exact: OnceLock<Program>,
}

impl Kernel {
    /// `own` is the place of the state itself among the rate's curves, if it reads itself.
    pub(crate) fn new(rate: Arc<Rate>, order: usize, own: Option<u32>) -> Kernel {
        let (smooth, complete) = expand(&rate.smooth, &rate, order as u32, own);
        let smooth = at_any_time(&smooth, &rate, order as u32);
        Kernel { rate, smooth, complete, order: order as u32, own, exact: OnceLock::new() }
    }

    /// For the rate with its switches not held. It takes `order` present coefficients of each curve, the
    /// clocks and the constants.
    pub(crate) fn exact(&self) -> &Program {
        self.exact.get_or_init(|| expand(&self.rate.exact, &self.rate, self.order, self.own).0)
    }
}

/// `program`, which takes present values, with the arguments of [`Kernel::smooth`].
fn at_any_time(program: &Program, rate: &Rate, order: u32) -> Program {
    let (curves, mut graph) = (rate.curves as u32, Graph::default());
    let results = graph.splice(program, |graph, index| {
        let time = graph.arg(0);
        if index >= curves * order {
            let value = graph.arg(1 + curves + index);
            let is_clock = index < curves * order + rate.clocks as u32;
            return if is_clock { graph.binary(Binary::Add, time, value) } else { value };
        }
        let first = 1 + index / order * (order + 1);
        let [start, q0, q1, q2] = [0, 1, 2, 3].map(|offset| graph.arg(first + offset));
        let since = graph.binary(Binary::Sub, time, start);
        let line = |graph: &mut Graph, value, slope| {
            let change = graph.binary(Binary::Mul, slope, since);
            graph.binary(Binary::Add, value, change)
        };
        match (order, index % order) {
            (1, _) => q0,
            (2, 0) => line(graph, q0, q1),
            (2, _) => q1,
            (_, 0) => {
                let slope = line(graph, q1, q2);
                line(graph, q0, slope)
            }
            (_, 1) => {
                let bend = graph.binary(Binary::Add, q2, q2);
                line(graph, q1, bend)
            }
            _ => q2,
        }
    });
    graph.program(&results)
}

fn expand(program: &Program, rate: &Rate, order: u32, own: Option<u32>) -> (Program, bool) {
    let (curves, mut graph) = (rate.curves as u32, Graph::default());
    let clocks = curves * order..curves * order + rate.clocks as u32;
    let place = |index: u32| if index < curves { index * order } else { clocks.start + index - curves };
    let root = graph.splice(program, |graph, index| graph.arg(place(index)))[0];

    let in_time = |graph: &mut Graph, index: u32| match index % order + 1 {
        _ if index >= clocks.start => clocks.contains(&index).then(|| graph.constant(1.0)),
        next if next == order => None,
        1 => Some(graph.arg(index + 1)),
        next => {
            let (power, coefficient) = (graph.constant(f64::from(next)), graph.arg(index + 1));
            Some(graph.binary(Binary::Mul, power, coefficient))
        }
    };
    let (mut results, mut derivative, mut factorial) = (vec![root], graph.derivative(root, in_time), 1.0);
    for term in 2..=order + 1 {
        factorial *= f64::from(term);
        let share = graph.constant(factorial.recip());
        results.push(graph.binary(Binary::Mul, derivative, share));
        derivative = graph.derivative(derivative, in_time);
    }
    results.push(own.map(|own| graph.partial(root, own * order)).unwrap_or_else(|| graph.constant(0.0)));
    let is_zero = |graph: &Graph, id| graph.as_constant(id) == Some(0.0);
    let next = graph.derivative(derivative, in_time);
    let complete = is_zero(&graph, next);
    let last = if complete && !is_zero(&graph, derivative) {
        let share = graph.constant((factorial * f64::from(order + 2)).recip());
        graph.binary(Binary::Mul, derivative, share)
    } else {
        graph.constant(0.0)
    };
    results.push(last);
    (graph.program(&results), complete)
}
