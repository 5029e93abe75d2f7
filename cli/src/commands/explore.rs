//! `portato explore`

use std::fmt::Write;
use std::path::PathBuf;

use portato_core::{Network, Simulation};
use portato_finite::{Objectives, Search, StateSpace, explore};
use portato_scenario::{Diagnosis, Scenario};
use portato_supervisor::{Control, Error, Plant};
use serde_json::{Value, json};

use super::explore_sds::{self, ExploreSds, Given};
use super::load::Load;
use super::outcome::{Exit, say};
use super::search::{self, Limit, SHOWN};
use super::tell::plural;
use super::{Factory, Outcome};

/// A larger graph is drawn only on request: Graphviz could not lay it out.
const MOST_DRAWN: usize = 10_000;
/// Deadlocks that `--json` gives a trace for.
const MOST_TRACES: usize = 1_000;

/// Build the state space of a finite model and list its deadlocks, or the phase space of an Sds
#[derive(clap::Args)]
#[command(after_help = "Example:\n  portato explore water-supply.ron --model plant --method cartesian")]
pub(super) struct Explore {
    // First, because reading the other fields uses the arguments up.
    #[command(flatten)]
    given: Given,
    #[command(flatten)]
    load: Load,
    /// The model to explore, with its inputs free [default: the whole scenario]
    #[arg(long, value_name = "PATH")]
    model: Option<String>,
    /// Which states and transitions to include
    #[arg(long, value_enum, default_value = "reachable")]
    method: Method,
    /// File for the graph [default: out/<file stem>/states.dot, up to 10,000 states]
    #[arg(long, value_name = "FILE")]
    dot: Option<PathBuf>,
    #[command(flatten)]
    limit: Limit,
    #[command(flatten)]
    sds: ExploreSds,
    /// Print the result as JSON, alone, on standard output
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Method {
    /// Every combination of local states
    Cartesian,
    /// The same, with the transitions on coupled ports whose sender may have sent
    Approximate,
    /// Exactly what can happen from the start
    Reachable,
}

struct Explored {
    plant: Plant,
    space: StateSpace,
    /// Without what the objectives forbid, if the model has any.
    reduced: Option<StateSpace>,
}

impl Explore {
    pub(super) fn execute(self, factory: Factory) -> Outcome {
        let (scenario, mut simulation) = self.build(factory)?;
        if let Some(model) = explore_sds::subject(simulation.world().resource(), self.model.as_deref()) {
            self.given.refuse(&explore_sds::FOREIGN_FLAGS, "does not apply to an `Sds`")?;
            return self.sds.execute(&simulation, model, self.json);
        }
        self.given.refuse(&explore_sds::OWN_FLAGS, "is only for an `Sds`; name one with `--model`")?;
        let explored = self.limit.search(|search| self.explore(&scenario, &mut simulation, search));
        let Explored { plant, space, reduced } =
            explored.map_err(|error| search::failure(&scenario, error))?;

        let method = format!("{:?}", self.method).to_lowercase();
        let subject = self.model.as_deref().unwrap_or(scenario.title());
        let mut text = format!("{subject}, {method}: {}\n", size(&space));
        let mut json = json!({
            "model": self.model,
            "method": method,
            "states": space.state_count(),
            "transitions": space.transition_count(),
        });
        if let Some(reduced) = reduced {
            let _ = writeln!(text, "Without what is forbidden: {}", size(&reduced));
            json["reduced"] =
                json!({ "states": reduced.state_count(), "transitions": reduced.transition_count() });
        }
        if self.model.is_none() {
            text.push_str("Nothing arrives from outside; --model explores one model with its inputs free\n");
        }
        search::account(&plant, &mut text, &mut json);
        deadlocks(&space, &mut text, &mut json);

        let default = || {
            (space.state_count() <= MOST_DRAWN).then(|| search::folder(&self.load.file).join("states.dot"))
        };
        match self.dot.or_else(default) {
            Some(path) => {
                search::save(&path, [&self.load.file], |file| space.write_dot(file))?;
                let _ = write!(text, "\nThe graph is in {}", path.display());
                json["dot"] = json!(path.display().to_string());
            }
            None => text.push_str("\nThe graph is large, and is written only with --dot"),
        }
        say(text);
        if self.json {
            search::print_json(&json)?;
        }
        Ok(Exit::Done)
    }

    /// An `Sds` needs no end time. The abstraction of a continuous model integrates up to it, and does.
    fn build(&self, factory: Factory) -> Result<(Scenario, Simulation), Diagnosis> {
        let (app, mut settings) = (factory(), self.load.settings());
        let scenario = Scenario::read(&self.load.file, &app)?;
        let simulation = scenario.build(app, &settings).or_else(|error| {
            if !error.message().contains("`until` is missing") {
                return Err(error);
            }
            settings.until = Some(0.0);
            let simulation = scenario.build(factory(), &settings)?;
            let sds = explore_sds::subject(simulation.world().resource(), self.model.as_deref());
            if sds.is_some() { Ok(simulation) } else { Err(error) }
        })?;
        Ok((scenario, simulation))
    }

    fn explore(
        &self,
        scenario: &Scenario,
        simulation: &mut Simulation,
        search: &mut Search,
    ) -> Result<Explored, Error> {
        let method = match self.method {
            Method::Cartesian => portato_finite::Method::Cartesian,
            Method::Approximate => portato_finite::Method::Approximate,
            Method::Reachable => portato_finite::Method::Reachable,
        };
        let control = scenario.control::<Control>()?;
        let plant =
            Plant::for_exploration(simulation, self.model.as_deref(), control.as_ref(), method, search)?;
        let space = explore(plant.network(), method, search)?;
        let (network, mut reduced) = (simulation.world().resource::<Network>(), None);
        if let Some(control) = control.filter(|control| control.objectives() != Objectives::default())
            && self.model == Some(network.path(control.plant(network)?))
        {
            reduced = Some(space.reduced(&control.objectives()).map_err(|error| control.locate(error))?);
        }
        Ok(Explored { plant, space, reduced })
    }
}

pub(super) fn size(space: &StateSpace) -> String {
    let [states, transitions] = [space.state_count(), space.transition_count()].map(|count| count as u64);
    format!("{}, {}", plural(states, "state"), plural(transitions, "transition"))
}

fn deadlocks(space: &StateSpace, text: &mut String, json: &mut Value) {
    let mut all = space.deadlocks();
    let count = all.len();
    let traces: Vec<_> = all.by_ref().take(MOST_TRACES).collect();
    let _ = writeln!(text, "\n{}", plural(count as u64, "deadlock"));
    text.extend(traces.iter().take(SHOWN).map(|trace| format!("\n{}", search::indented(trace))));
    text.push_str(&search::more(count, SHOWN));
    json["deadlock_count"] = json!(count);
    json["deadlocks"] = traces.iter().map(search::trace_json).collect();
}
