//! Measures error against time for each solver on the continuous examples, and draws the result.

use cpu_time::ProcessTime;
use plotters::prelude::*;
use portato::prelude::{ByPath, Method, Settings, Simulation};

use crate::harness::Result;
use crate::ron;

/// A run is given up after this much processor time, and its solver's curve ends there.
const PATIENCE: f64 = 1.5;
const SOLVERS: [(Method, RGBColor); 6] = [
    (Method::Tsit45, RGBColor(86, 180, 233)),
    (Method::Bdf, RGBColor(0, 82, 158)),
    (Method::Qss2, RGBColor(230, 159, 0)),
    (Method::Qss3, RGBColor(204, 121, 167)),
    (Method::Liqss2, RGBColor(213, 70, 0)),
    (Method::Liqss3, RGBColor(0, 158, 115)),
];

struct Problem {
    title: &'static str,
    example: &'static str,
    size: Option<u32>,
    /// The signal that is compared, and the time at which it is.
    signal: &'static str,
    time: f64,
    /// Its true value. Left out, it is that of `Bdf` at a tolerance of 1e-12.
    exact: Option<f64>,
}

const PROBLEMS: [Problem; 5] = [
    Problem {
        title: "Stiff pair: x1 at 500 s",
        example: "continuous/stiff-pair",
        size: None,
        signal: "pair.x1",
        time: 500.0,
        exact: Some(20.063_961_38),
    },
    Problem {
        title: "Advection, 1,000 cells: the last at arrival",
        example: "continuous/advection",
        size: Some(1000),
        signal: "cell[999].u",
        time: 0.689_915_45,
        exact: Some(0.5),
    },
    Problem {
        title: "Inverter chain, 500 stages: the last at its edge",
        example: "continuous/inverter-chain",
        size: Some(500),
        signal: "inverter[499].x",
        time: 111.7931,
        exact: Some(2.5),
    },
    Problem {
        title: "Air conditioners, 20 rooms: energy",
        example: "hybrid/air-conditioners",
        size: Some(20),
        signal: "meter.energy",
        time: 3000.0,
        exact: None,
    },
    Problem {
        title: "Buck converter: voltage at 0.1 s",
        example: "hybrid/buck-converter",
        size: None,
        signal: "circuit.v",
        time: 0.1,
        exact: None,
    },
];

impl Problem {
    /// The processor time and the answer, which is NaN after a fault; unless the run outlasts `patience`.
    fn solve(&self, method: Method, tolerance: f64, patience: f64) -> Result<Option<(f64, f64)>> {
        let settings = ron::solved(self.size.map_or_else(Settings::default, ron::sized), method, tolerance);
        let mut simulation: Simulation = ron::load(&ron::example(self.example)?, &settings)?;
        let (limit, started) = (simulation.clock().resolution().nearest(self.time), ProcessTime::now());
        for pass in 0u64.. {
            match simulation.work(Some(limit)) {
                Ok(true) if pass % 16 != 0 || started.elapsed().as_secs_f64() < patience => {}
                Ok(false) => break,
                Ok(true) => return Ok(None),
                Err(_) => return Ok(Some((0.0, f64::NAN))),
            }
        }
        let seconds = started.elapsed().as_secs_f64();
        Ok(simulation.value(self.signal)?.number().map(|answer| (seconds, answer)))
    }

    /// For each solver, time and relative error at tolerances from 1e-2 down.
    fn curves(&self) -> Result<Vec<Vec<(f64, f64)>>> {
        let tight = || {
            Ok::<_, Box<dyn std::error::Error>>(
                self.solve(Method::Bdf, 1e-12, f64::INFINITY)?.ok_or("no reference")?.1,
            )
        };
        let exact = self.exact.map_or_else(tight, Ok)?;
        let curve = |&(method, _): &(Method, RGBColor)| {
            let runs = (2..=8).map(|digits| self.solve(method, 0.1f64.powi(digits), PATIENCE).transpose());
            runs.map_while(|run| run)
                .filter(|run| !matches!(run, Ok((_, answer)) if answer.is_nan()))
                .map(|run| run.map(|(seconds, answer)| (seconds, (answer / exact - 1.0).abs().max(1e-10))))
                .collect()
        };
        SOLVERS.iter().map(curve).collect()
    }
}

pub(crate) fn plot() -> Result<()> {
    let page = SVGBackend::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/solvers.svg"), (960, 960))
        .into_drawing_area();
    page.fill(&WHITE)?;
    let panels = page.split_evenly((3, 2));
    for (problem, panel) in PROBLEMS.iter().zip(&panels) {
        let mut builder = ChartBuilder::on(panel);
        builder
            .caption(problem.title, ("sans-serif", 19))
            .margin(14)
            .x_label_area_size(40)
            .y_label_area_size(58);
        let mut chart = builder.build_cartesian_2d((1e-4..3.0).log_scale(), (5e-11..3.0).log_scale())?;
        let power = |value: &f64| format!("{value:.0e}");
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0)
            .label_style(("sans-serif", 15))
            .x_label_formatter(&power)
            .y_label_formatter(&power);
        mesh.x_desc("processor time, s").y_desc("relative error").draw()?;
        for (points, (_, colour)) in problem.curves()?.into_iter().zip(SOLVERS) {
            chart.draw_series(LineSeries::new(points, colour.filled().stroke_width(2)).point_size(3))?;
        }
    }
    for ((method, colour), row) in SOLVERS.into_iter().zip(0..) {
        let y = 80 + 30 * row;
        panels[5].draw(&PathElement::new([(150, y), (200, y)], colour.stroke_width(3)))?;
        panels[5].draw(&Text::new(method.to_string(), (215, y - 7), ("sans-serif", 19)))?;
    }
    Ok(page.present()?)
}
