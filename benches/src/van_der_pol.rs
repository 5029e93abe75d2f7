//! Van der Pol's oscillator from RON, beside the same equations as a hand-written diffsol closure.

use diffsol::{NalgebraLU, NalgebraMat, OdeBuilder, OdeEquations, OdeSolverMethod, Vector};

use crate::harness::{Measurement, Result, Row, measure};

const RTOL: f64 = 1e-8;
const ATOL: f64 = 1e-10;

pub(crate) fn rows() -> Vec<Row> {
    let row = |method: &'static str, mu: f64, until: f64| {
        let text = format!(
            r#"Scenario(until: {until}, params: {{ "mu": {mu} }}, solver: {method}(rtol: {RTOL}, atol: {ATOL}), models: {{
                "m": Atomic(states: {{ "x": 2, "v": 0 }}, der: {{ "x": "v", "v": "mu * (1 - x^2) * v - x" }}),
            }})"#
        );
        let ours = move || crate::ron::run(&text, &Default::default(), &["m.x"]);
        Row::new(format!("Van der Pol, {method}"), ours, "a diffsol closure", move || {
            by_hand(method == "Bdf", mu, until)
        })
        .within(1e-2)
    };
    vec![row("Tsit45", 1.0, 50_000.0), row("Bdf", 1000.0, 300_000.0)]
}

fn by_hand(stiff: bool, mu: f64, until: f64) -> Result<Measurement> {
    type V = [f64];
    let rhs = move |x: &V, _: &V, _, y: &mut V| {
        y[0] = x[1];
        y[1] = mu * (1.0 - x[0] * x[0]) * x[1] - x[0];
    };
    let jacobian = move |x: &V, _: &V, _, v: &V, y: &mut V| {
        y[0] = v[1];
        y[1] = (-2.0 * mu * x[0] * x[1] - 1.0) * v[0] + mu * (1.0 - x[0] * x[0]) * v[1];
    };
    let setup = || {
        let builder =
            OdeBuilder::<NalgebraMat<f64>>::new().rtol(RTOL).atol([ATOL]).rhs_implicit(rhs, jacobian);
        let mut problem = builder.init(|_: &V, _, y: &mut V| (y[0], y[1]) = (2.0, 0.0), 2).build()?;
        problem.ode_options.max_number_timesteps = usize::MAX;
        Ok(problem)
    };
    measure(setup, |problem| {
        if stiff {
            integrate(problem.bdf::<NalgebraLU<f64>>()?, until)
        } else {
            integrate(problem.tsit45()?, until)
        }
    })
}

fn integrate<'a, E: OdeEquations<T = f64> + 'a>(
    mut solver: impl OdeSolverMethod<'a, E>,
    until: f64,
) -> Result<Vec<f64>> {
    while solver.state().t < until {
        solver.step()?;
    }
    Ok(vec![solver.interpolate(until)?.get_index(0)])
}
