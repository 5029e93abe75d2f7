//! Does one run of a plan.

use bevy_app::App;
use indexmap::IndexMap;
use portato_core::Network;
use portato_expr::{Value, did_you_mean};
use portato_record::{Ending, Status, add_sink, finish};
use portato_scenario::{Diagnosis, Scenario, Settings};
use serde::{Deserialize, Serialize};

use crate::measure::{Gatherer, Measure};
use crate::plan::Plan;

/// How a run ended. Values are kept as the text of their cells, so that a journal loses nothing.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Row {
    pub(crate) run: usize,
    pub(crate) status: String,
    pub(crate) time: String,
    /// The final values, and then the measures.
    pub(crate) values: IndexMap<String, String>,
    pub(crate) message: String,
}

/// A scenario with all that it takes to do any run of a plan.
pub struct Runner<'a> {
    pub(crate) scenario: &'a Scenario,
    pub(crate) settings: Settings,
    pub(crate) plan: Plan,
    measures: Vec<Measure>,
    app: &'a (dyn Fn() -> App + Sync),
    is_interrupted: fn() -> bool,
}

impl<'a> Runner<'a> {
    /// Checks `plan` against the scenario as `settings` leave it. `app` makes the app for each run.
    pub fn new(
        scenario: &'a Scenario,
        settings: Settings,
        mut plan: Plan,
        app: &'a (dyn Fn() -> App + Sync),
        is_interrupted: fn() -> bool,
    ) -> Result<Runner<'a>, Diagnosis> {
        let simulation = scenario.build(app(), &settings)?;
        let (params, world) = (Scenario::params_in(&simulation), simulation.world());
        if let Some(axis) = plan.axes.iter().find(|axis| params.iter().all(|(name, _)| *name != axis.name)) {
            let hint =
                did_you_mean(&axis.name, params.iter().map(|(name, _)| name)).map(|hint| format!("; {hint}"));
            return Err(Diagnosis::new(format!(
                "the scenario has no param `{}`{}",
                axis.name,
                hint.unwrap_or_default()
            )));
        } else if let Some((name, _)) = plan.measures.iter().find(|(name, _)| !portato_expr::is_name(name)) {
            return Err(Diagnosis::new(format!(
                "a measure cannot be called `{name}`: use letters, digits and `_`"
            )));
        }
        let network = world.resource::<Network>();
        plan.first_seed = network.seed();
        let measure = |(_, text): &(String, String)| {
            Measure::new(text, params, world.resource(), network.symbols().clone())
        };
        let measures = plan.measures.iter().map(measure).collect::<Result<_, _>>()?;
        Ok(Runner { scenario, settings, plan, measures, app, is_interrupted })
    }

    /// The row of a run, unless it was interrupted.
    pub(crate) fn run(&self, run: usize) -> Option<Row> {
        let mut settings = self.settings.clone();
        settings.seed = Some(self.plan.seed(run));
        settings
            .params
            .extend(self.plan.axes.iter().map(|axis| axis.name.clone()).zip(self.plan.values(run)));
        let invalid =
            |message: String| Some(Row { run, status: "invalid".to_owned(), message, ..Row::default() });
        let mut simulation = match self.scenario.build((self.app)(), &settings) {
            Ok(simulation) => simulation,
            Err(diagnosis) => return invalid(diagnosis.message().to_owned()),
        };
        let gatherer = Gatherer::default();
        let facts = gatherer.facts.clone();
        if let Some(Err(error)) = (!self.measures.is_empty()).then(|| add_sink(&mut simulation, gatherer)) {
            return invalid(error.to_string());
        }
        while !(self.is_interrupted)() {
            if simulation.work(None) != Ok(true) {
                let summary = finish(&mut simulation, Ending::default());
                let mut facts = facts.lock().ok()?;
                facts.extend(Scenario::params_in(&simulation).iter().cloned());
                // A measure of a run that was cut short would pass for one of a whole run.
                let measured =
                    self.plan.measures.iter().zip(&self.measures).filter(|_| summary.fault.is_none());
                let measured =
                    measured.filter_map(|((name, _), measure)| Some((name.clone(), measure.value(&facts)?)));
                let values = summary
                    .values
                    .clone()
                    .into_iter()
                    .chain(measured)
                    .map(|(name, value)| (name, cell(&value)));
                let unmet = summary.expectations.iter().find(|verdict| verdict.passed == Some(false));
                let unmet = unmet.map(|verdict| {
                    format!("{}: {}", verdict.expected, verdict.detail.clone().unwrap_or_default())
                });
                let status = match summary.status {
                    Status::Ok => "ok",
                    Status::Failed => "failed",
                    _ => "fault",
                };
                let message = summary.fault.as_ref().map(ToString::to_string).or(unmet).unwrap_or_default();
                let time = cell(&Value::Number(summary.time));
                return Some(Row { run, status: status.to_owned(), time, values: values.collect(), message });
            }
        }
        None
    }
}

fn cell(value: &Value) -> String {
    if let Value::Symbol(name) = value { name.clone() } else { value.to_string() }
}
