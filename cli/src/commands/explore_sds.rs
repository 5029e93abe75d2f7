//! `portato explore` for a sequential dynamical system.

use std::fmt::Write;

use clap::parser::ValueSource;
use clap::{ArgMatches, Command};
use portato_core::{ModelId, Network, Simulation};
use portato_expr::Value;
use portato_sds::{Explorer, Goal, PhaseSpace, Reach};

use super::Outcome;
use super::outcome::{Exit, Failure, print};
use super::tell::plural;

/// How many cycle lengths, and how many changes of a step, a person is shown.
const LISTED: usize = 20;

/// The flags of `explore` that are for an `Sds` only, and those that mean nothing for one.
pub(super) const OWN_FLAGS: [&str; 2] = ["reach", "configuration"];
pub(super) const FOREIGN_FLAGS: [&str; 7] =
    ["method", "dot", "max_states", "until", "solver", "rtol", "atol"];

/// The arguments that were typed, as opposed to those that have their defaults.
pub(super) struct Given(Vec<String>);

impl Given {
    pub(super) fn refuse(&self, flags: &[&str], why: &str) -> Result<(), Failure> {
        match self.0.iter().find(|flag| flags.contains(&flag.as_str())) {
            Some(flag) => Err(Failure::bad_input(format!("`--{}` {why}", flag.replace('_', "-")))),
            None => Ok(()),
        }
    }
}

impl clap::FromArgMatches for Given {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let ids = matches.ids().map(ToString::to_string);
        Ok(Given(ids.filter(|id| matches.value_source(id) == Some(ValueSource::CommandLine)).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Given::from_arg_matches(matches).map(|given| *self = given)
    }
}

impl clap::Args for Given {
    fn augment_args(command: Command) -> Command {
        command
    }

    fn augment_args_for_update(command: Command) -> Command {
        command
    }
}

/// The model at `path`, or else the scenario's only model, if that is an `Sds`.
pub(super) fn subject(network: &Network, path: Option<&str>) -> Option<ModelId> {
    let mut candidates = network.models().filter(|&model| match path {
        Some(path) => network.path(model) == path,
        None => !network.is_hidden(model) && !network.is_coupled(model) && model != ModelId::ROOT,
    });
    let only = candidates.next().filter(|_| candidates.next().is_none());
    only.filter(|&model| network.ports(model).layout.kind == "Sds")
}

/// The flags of `explore` that are for an `Sds`.
#[derive(clap::Args, Clone, Debug, Default, PartialEq)]
pub(super) struct ExploreSds {
    /// For an Sds: find a shortest way, under any inputs, to where this condition holds
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true)]
    reach: Option<String>,
    /// The same, to the configuration that has these values, such as 1,0,0,1
    #[arg(long, value_name = "VALUES", conflicts_with = "reach", allow_hyphen_values = true)]
    configuration: Option<String>,
}

impl ExploreSds {
    /// Lists the phase space of `model`, or searches it if a goal was given.
    pub(super) fn execute(&self, simulation: &Simulation, model: ModelId, json: bool) -> Outcome {
        let explorer = Explorer::new(simulation, model).map_err(Failure::bad_input)?;
        let configuration = self.configuration.as_deref().map(Goal::Configuration);
        let text = if let Some(goal) = self.reach.as_deref().map(Goal::Condition).or(configuration) {
            let reach = explorer.reach(goal).map_err(Failure::bad_input)?;
            if json { serde_json::to_string(&reach) } else { Ok(tell_reach(&reach)) }
        } else {
            let space = explorer.phase_space().map_err(|error| {
                Failure::bad_input(format!("{error}; `--reach CONDITION` searches only what can be reached"))
            })?;
            if json { serde_json::to_string(&space) } else { Ok(tell_space(&space)) }
        };
        print(&(text.map_err(Failure::fault)? + "\n")).map(|()| Exit::Done)
    }
}

fn tell_space(space: &PhaseSpace) -> String {
    let PhaseSpace { states, periodic, garden_of_eden, cycles, .. } = space;
    let lengths = cycles.chunk_by(|a, b| a == b).map(|equal| match equal {
        [length] => length.to_string(),
        _ => format!("{} ({} times)", equal[0], equal.len()),
    });
    format!(
        "States          {states}\nPeriodic        {periodic}\nGarden of Eden  {garden_of_eden}\n\
         Cycles          {}, of length {}",
        cycles.len(),
        shortened(lengths.collect())
    )
}

fn tell_reach(reach: &Reach) -> String {
    let visited = plural(reach.visited, "configuration");
    let Some(witness) = &reach.witness else {
        return format!("Not reachable: the system can reach {visited} in all");
    };
    let mut text = format!("Reachable in {} ({visited} searched)", plural(witness.len() as u64, "step"));
    let assignment = |(name, value): (&String, &Value)| format!("{name} = {value}");
    for (step, number) in witness.iter().zip(1..) {
        let inputs: Vec<String> = step.inputs.iter().map(assignment).collect();
        let inputs = if inputs.is_empty() { "sweep".to_owned() } else { inputs.join(", ") };
        let _ = write!(text, "\n{number:4}  {inputs}");
        if !step.changes.is_empty() {
            let _ = write!(text, "\n        {}", shortened(step.changes.iter().map(assignment).collect()));
        }
    }
    text
}

fn shortened(mut items: Vec<String>) -> String {
    let more = items.len().saturating_sub(LISTED);
    items.truncate(LISTED);
    items.extend((more > 0).then(|| format!("and {more} more")));
    items.join(", ")
}
