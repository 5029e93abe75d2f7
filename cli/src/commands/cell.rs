//! `portato cell`

use portato_cell::Layout;
use portato_core::{ModelId, Network};
use portato_scenario::{Scenario, Settings};
use portato_sds::{Explorer, Goal};

use super::outcome::{Exit, Failure, print};
use super::{Factory, Outcome};

/// The numbers of machines in the table, before the one that was asked for.
const ROWS: [usize; 12] = [1, 2, 3, 4, 5, 6, 7, 10, 20, 30, 40, 50];
/// Each machine multiplies the states several times over, so a count past this is the last.
const LAST_COUNT: u64 = 50_000;

/// Print the IO-SDS controller of a manufacturing cell
#[derive(clap::Args)]
#[command(after_help = "\
Equipment is numbered from 0: the ports, then the robots, then the machines.

Examples:
  portato cell --machines 3 --route 0,2,4,0 --route 0,4,3,2,0
  portato cell --machines 50 --sizes")]
pub(super) struct Cell {
    /// How many ports the cell has
    #[arg(long, default_value_t = 1)]
    ports: usize,
    /// How many robots
    #[arg(long, default_value_t = 1)]
    robots: usize,
    /// How many machines
    #[arg(long, default_value_t = 2)]
    machines: usize,
    /// The stops of one type of part; can be repeated [default: through every machine, and back]
    #[arg(long = "route", value_name = "STOPS", value_parser = route)]
    routes: Vec<Vec<usize>>,
    /// Print a table of the controller's size and the cell's reachable states, up to that many machines
    #[arg(long, conflicts_with = "routes")]
    sizes: bool,
}

impl Cell {
    pub(super) fn execute(self, factory: Factory) -> Outcome {
        let layout = |machines| {
            Layout::new(self.ports, self.robots, machines, &self.routes).map_err(Failure::bad_input)
        };
        let whole = layout(self.machines)?;
        if !self.sizes {
            return print(&(whole.controller() + "\n")).map(|()| Exit::Done);
        }
        print(
            "| Machines | Nodes | Edges | Characters in rules | Reachable states |\n|---|---|---|---|---|\n",
        )?;
        let mut states = Some(0);
        for machines in ROWS.into_iter().filter(|&row| row < self.machines).chain([self.machines]) {
            states = states
                .filter(|&last| last < LAST_COUNT)
                .map(|_| self.states(machines, factory))
                .transpose()?;
            let (size, states) =
                (layout(machines)?.size(), states.map_or("not listed".to_owned(), |n| n.to_string()));
            print(&format!(
                "| {machines} | {} | {} | {} | {states} |\n",
                size.nodes, size.edges, size.characters
            ))?;
        }
        Ok(Exit::Done)
    }

    /// How many states the controller and its equipment can reach together.
    fn states(&self, machines: usize, factory: Factory) -> Result<u64, Failure> {
        let (Cell { ports, robots, .. }, app) = (self, factory());
        let cell = format!("UntimedCell(ports: {ports}, robots: {robots}, machines: {machines})");
        let scenario =
            Scenario::parse(&format!("Scenario(models: {{ \"cell\": {cell} }})"), "cell.ron", &app)?;
        let simulation = scenario.build(app, &Settings::default())?;
        let model = simulation.world().resource::<Network>().children(ModelId::ROOT)[0];
        let search = Explorer::new(&simulation, model).and_then(|cell| cell.reach(Goal::Condition("false")));
        search.map(|reach| reach.visited).map_err(Failure::bad_input)
    }
}

fn route(text: &str) -> Result<Vec<usize>, String> {
    let stop =
        |stop: &str| stop.trim().parse().map_err(|_| "write numbers with commas, as in 0,2,3,0".to_owned());
    text.split(',').map(stop).collect()
}
