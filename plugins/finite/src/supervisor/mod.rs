//! Supervisors, from the raw machine that synthesis builds to the text that the user reads.

mod machine;
mod minimise;
mod ron;
mod watch;

pub(crate) use machine::{Arm, Machine, Phase};
pub(crate) use ron::check_interface;
pub use watch::Watch;

use crate::semantics::Model;
use crate::{Component, FxIndexSet};

/// A verified supervisor. Its ports have the names of the plant's outputs and command inputs.
#[derive(Clone, Debug)]
pub struct Supervisor {
    component: Component,
    transitions: usize,
    ron: String,
    sensors: Vec<String>,
    commands: Vec<String>,
    alarm: Option<String>,
}

impl Supervisor {
    pub(crate) fn new(machine: &Machine, plant: &Model) -> Self {
        let component = machine.component(plant);
        let writer = ron::Writer::new(machine, &component, plant);
        let commands = machine.phases.iter().filter_map(|phase| phase.command);
        let commands: FxIndexSet<_> =
            commands.map(|route| plant.routes[route].message.port.clone()).collect();
        Self {
            transitions: machine
                .phases
                .iter()
                .zip(0..)
                .map(|(phase, at)| phase.effective_arms(at).count())
                .sum(),
            ron: writer.atomic(),
            sensors: writer.inputs.keys().map(|&port| port.to_owned()).collect(),
            commands: commands.into_iter().collect(),
            alarm: writer.alarm,
            component,
        }
    }

    /// The supervisor as an `Atomic(..)` of the scenario format.
    ///
    /// It was verified as the last model of the closed loop, so list it after the plant.
    pub fn to_ron(&self) -> String {
        self.ron.clone()
    }

    /// The couplings that close the loop between models at these two paths.
    pub fn couplings(&self, plant: &str, supervisor: &str) -> Vec<String> {
        let sensors = self.sensors.iter().map(|port| format!("{plant}.{port} -> {supervisor}.{port}"));
        sensors
            .chain(self.commands.iter().map(|port| format!("{supervisor}.{port} -> {plant}.{port}")))
            .collect()
    }

    /// Its ports that face the plant, each with whether it is an input.
    pub fn ports(&self) -> impl Iterator<Item = (&str, bool)> {
        let sensors = self.sensors.iter().map(|port| (port.as_str(), true));
        sensors.chain(self.commands.iter().map(|port| (port.as_str(), false)))
    }

    /// How many transitions it has, without those that only raise alarms or recover from them.
    pub fn transition_count(&self) -> usize {
        self.transitions
    }

    /// The port that reports early and late sensors, if any is watched. It is `alarm` unless the
    /// plant has taken that name.
    pub fn alarm_port(&self) -> Option<&str> {
        self.alarm.as_deref()
    }

    /// The supervisor in finite form, with one state for each phase and without clocks or alarms.
    pub fn component(&self) -> &Component {
        &self.component
    }
}
