//! The state diagram of an `Atomic`.

use bevy_ecs::world::World;
use portato_core::{ModelId, Network};
use portato_scenario::{Cause, Outline, Rule};

use crate::{State, StateDiagram, Transition};

/// Where the transitions that apply in every phase start. No phase can have this name.
const ANY: &str = "(any phase)";

impl StateDiagram {
    /// The diagram of `model`, if it is an `Atomic` with phases or transitions.
    pub fn of(world: &World, model: ModelId) -> Option<StateDiagram> {
        let network = world.resource::<Network>();
        let outline =
            Outline::of(world, model).filter(|outline| outline.phases.len() + outline.rules.len() > 0)?;
        let mut names: Vec<&str> = outline.phases.iter().map(|phase| phase.as_str()).collect();
        if names.is_empty() {
            names.push(network.place(model).name);
        } else if names.len() > 1 && outline.rules.iter().any(|rule| rule.phase.is_none()) {
            names.push(ANY);
        }
        let mut diagram = StateDiagram::new(network.path(model), names.iter().copied().map(State::new));
        diagram.start = Some(names[outline.start].to_owned());
        let ports = &network.ports(model).layout.ports;
        for rule in &outline.rules {
            let from = names[rule.phase.unwrap_or(names.len() - 1)];
            let to = rule.goto.map_or(from, |phase| names[phase]);
            let trigger = rule.trigger.as_ref().map(|(text, _)| one_line(text.as_str()));
            let arrow = match (rule.cause, trigger) {
                (Cause::Input(port), filter) => receiving(from, to, &ports[port as usize].name, filter),
                (cause, trigger) => {
                    let word = if cause == Cause::After { "after" } else { "when" };
                    Transition::internal(from, to)
                        .with_note(format!("{word} {}", trigger.unwrap_or_default()))
                }
            };
            diagram.transitions.push(with_actions(arrow, rule));
        }
        Some(diagram)
    }
}

/// The filter `port == 'value'` is written `port?'value'`, and any other on a line of its own.
fn receiving(from: &str, to: &str, port: &str, filter: Option<String>) -> Transition {
    let Some(filter) = filter else { return Transition::external(from, to, port, "") };
    let value =
        filter.strip_prefix(port).and_then(|rest| rest.trim_start().strip_prefix("==")).map(str::trim);
    match value
        .filter(|value| value.chars().all(|letter| letter.is_alphanumeric() || "_'.-".contains(letter)))
    {
        Some(value) => Transition::external(from, to, port, value),
        None => Transition::external(from, to, port, "").with_note(format!("if {filter}")),
    }
}

fn with_actions(mut arrow: Transition, rule: &Rule) -> Transition {
    for (port, value) in rule.emit.written.iter() {
        arrow = arrow.with_output(port.as_str(), &one_line(value.text().as_str()));
    }
    for (name, value) in rule.set.written.iter() {
        arrow = arrow.with_note(format!("{name} := {}", one_line(value.text().as_str())));
    }
    arrow
}

fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
