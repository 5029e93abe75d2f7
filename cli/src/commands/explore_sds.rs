//! `portato explore` for a sequential dynamical system.

use std::fmt::Write;

use portato_core::{ModelId, Simulation};
use portato_expr::Value;
use portato_sds::{Explorer, Goal, PhaseSpace, Reach};

use super::Outcome;
use super::outcome::{Exit, Failure, print};
use super::tell::plural;

/// How many cycle lengths, and how many changes of a step, a person is shown.
const LISTED: usize = 20;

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
