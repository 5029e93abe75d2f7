//! The timed cell: ports, robots and machines as DEVS models around the controller.
//!
//! A robot tells all stations where it picks and where it places. A station that is in no state for
//! that enters the phase `crashed`, so the equipment checks its controller.

use crate::layout::Layout;
use crate::text::{any, list, quoted, sum};

/// The names inside the equipment, which would hide a param of the same name from a duration.
pub(crate) const HIDING: [&str; 10] =
    ["admit", "finished", "from", "open", "part", "phase", "picked", "placed", "sensor", "to"];

/// Seconds from a change in the cell to the decision that it calls for.
const REACTION: f64 = 0.01;

/// Expressions, each evaluated anew whenever it is needed.
pub(crate) struct Timing<'a> {
    /// For each machine.
    pub(crate) process: Vec<&'a str>,
    /// For each type of part.
    pub(crate) orders: Vec<&'a str>,
    pub(crate) transfer: &'a str,
    pub(crate) unload: &'a str,
    pub(crate) backlog: &'a str,
}

impl Layout {
    /// The cell, as a `Coupled` is written in a scenario.
    pub(crate) fn timed(&self, timing: &Timing) -> String {
        let mut models =
            vec![format!("\"controller\": {}", self.controller()), format!("\"gate\": {}", self.gate())];
        let mut couplings =
            ["gate.decide -> decide", "gate.finished -> finished", "controller.deadlock -> deadlock"]
                .map(str::to_owned)
                .to_vec();
        let mut outputs = ["decide", "finished", "deadlock"].map(str::to_owned).to_vec();
        let name = |i: usize| format!("{}_{i}", if self.is_port(i) { "port" } else { "machine" });
        for p in self.ports.clone() {
            models.push(format!("\"port_{p}\": {}", self.port(p, timing)));
            couplings.extend([
                format!("admit -> port_{p}.admit"),
                format!("port_{p}.empty -> controller.empty_{p}"),
                format!("port_{p}.sensor -> controller.sensor_{p}"),
                format!("controller.open_{p} -> port_{p}.open"),
                format!("controller.finished_{p} -> port_{p}.finished"),
                format!("controller.partType_{p} -> port_{p}.part"),
                format!("port_{p}.ready -> gate.ready_{p}"),
                format!("port_{p}.left -> gate.left"),
                format!("port_{p}.left -> gate.changed"),
            ]);
            if self.entering(p).next().is_some() {
                let told = [("entered", "entered"), ("entered", "changed"), ("ordered", "changed")];
                couplings.extend(told.map(|(from, to)| format!("port_{p}.{from} -> gate.{to}")));
            }
        }
        for (part, route) in self.routes.iter().enumerate() {
            outputs.extend([format!("waiting_{part}"), format!("inside_{part}")]);
            couplings.push(format!("port_{}.waiting_{part} -> waiting_{part}", route[0]));
            couplings.push(format!("gate.inside_{part} -> inside_{part}"));
        }
        for r in self.robots.clone() {
            models.push(format!("\"robot_{r}\": {}", robot(timing.transfer)));
            couplings.extend([
                format!("robot_{r}.idle -> controller.idle_{r}"),
                format!("robot_{r}.done -> controller.done_{r}"),
                format!("controller.robFrom_{r} -> robot_{r}.from"),
                format!("controller.robTo_{r} -> robot_{r}.to"),
                format!("robot_{r}.placed -> gate.changed"),
            ]);
            for station in self.stations().map(name) {
                couplings
                    .extend(["picked", "placed"].map(|port| format!("robot_{r}.{port} -> {station}.{port}")));
            }
        }
        for (m, process) in self.machines.clone().zip(&timing.process) {
            models.push(format!("\"machine_{m}\": {}", machine(m, process)));
            couplings
                .extend(["idle", "done"].map(|port| format!("machine_{m}.{port} -> controller.{port}_{m}")));
            couplings.push(format!("machine_{m}.processed -> gate.changed"));
        }
        let (outputs, models, couplings) = (quoted(outputs), list(models), quoted(couplings));
        format!(
            r#"Coupled(inputs: ["admit"], outputs: [{outputs}], models: {{ {models} }}, couplings: [{couplings}])"#
        )
    }

    /// A port, with the orders that wait for it. It takes a part in one transition, and only if the
    /// controller calls it open, so that it cannot race with a robot.
    fn port(&self, number: usize, Timing { orders, unload, backlog, .. }: &Timing) -> String {
        let each = |write: &dyn Fn(usize) -> String| self.entering(number).map(write).collect::<String>();
        let queues = each(&|k| format!(r#""waiting_{k}": 0, "#));
        let admissions = each(&|k| {
            format!(
                r#"(input: "admit", if: "admit == {k} && waiting_{k} > 0 && open", emit: {{ "entered": {k} }},
                    set: {{ "sensor": {k}, "waiting_{k}": "waiting_{k} - 1" }}, goto: "loaded"),"#
            )
        });
        let arrivals = each(&|k| {
            let (delay, longer) = (orders[k], format!("min(waiting_{k} + 1, {backlog})"));
            format!(
                r#"(after: {delay:?}, set: {{ "waiting_{k}": {longer:?} }}, emit: {{ "ordered": {k} }}),"#
            )
        });
        let (waiting, crashes) =
            (any(self.entering(number).map(|k| format!("waiting_{k} > 0"))), crashes(number));
        format!(
            r#"Atomic(
                inputs: {{ "admit": -1, "picked": -1, "placed": -1, "open": true, "finished": false, "part": 0 }},
                vars: {{ {queues} "sensor": 0 }},
                outputs: {{ "empty": "phase == 'empty'", "ready": "open && ({waiting})" }},
                phases: {{
                    "empty": (transitions: [{admissions} (input: "placed", if: "placed == {number}", goto: "loaded")]),
                    "loaded": (transitions: [
                        (input: "picked", if: "picked == {number}", goto: "empty"),
                        (input: "finished", if: "finished", goto: "unloading"),
                    ]),
                    "unloading": (transitions: [(after: {unload:?}, emit: {{ "left": "part" }}, goto: "empty")]),
                    "crashed": (),
                }},
                transitions: [{arrivals} {crashes}],
            )"#
        )
    }

    /// Counts the parts, and asks for a decision when a part could enter and something has changed.
    /// The delay keeps two decisions apart, so that each is made knowing the effect of the last.
    fn gate(&self) -> String {
        let ready = list(self.ports.clone().map(|p| format!("\"ready_{p}\": false")));
        let any_ready = any(self.ports.clone().map(|p| format!("ready_{p}")));
        let each = |write: &dyn Fn(usize) -> String| list(self.types().map(write));
        let counts = each(&|k| format!("\"inside_{k}\": 0"));
        let more = each(&|k| format!(r#""inside_{k}": "inside_{k} + (entered == {k})""#));
        let fewer = each(&|k| format!(r#""inside_{k}": "inside_{k} - (left == {k})""#));
        let inside = sum(self.types().map(|k| format!("inside_{k}")));
        format!(
            r#"Atomic(
                inputs: {{ "entered": -1, "left": -1, "changed": 0, {ready} }},
                vars: {{ "finished": 0, {counts} }},
                phases: {{
                    "armed": (transitions: [(when: "{any_ready}", emit: {{ "decide": "{inside}" }}, goto: "quiet")]),
                    "quiet": (transitions: [(input: "changed", goto: "reacting")]),
                    "reacting": (transitions: [(after: {REACTION}, goto: "armed")]),
                }},
                transitions: [
                    (input: "entered", set: {{ {more} }}),
                    (input: "left", set: {{ "finished": "finished + 1", {fewer} }}),
                ],
            )"#
        )
    }
}

fn crashes(station: usize) -> String {
    list(
        ["picked", "placed"]
            .map(|port| format!(r#"(input: "{port}", if: "{port} == {station}", goto: "crashed")"#)),
    )
}

fn robot(transfer: &str) -> String {
    format!(
        r#"Atomic(
            inputs: {{ "from": -1, "to": -1 }},
            outputs: {{ "idle": "phase == 'idle'", "done": "phase == 'done'" }},
            phases: {{
                "idle": (transitions: [(input: "to", if: "to >= 0", emit: {{ "picked": "from" }}, goto: "moving")]),
                "moving": (transitions: [(after: {transfer:?}, emit: {{ "placed": "to" }}, goto: "done")]),
                "done": (transitions: [(input: "to", if: "to < 0", goto: "idle")]),
            }},
        )"#
    )
}

fn machine(number: usize, process: &str) -> String {
    let crashes = crashes(number);
    format!(
        r#"Atomic(
            inputs: {{ "picked": -1, "placed": -1 }},
            outputs: {{ "idle": "phase == 'idle'", "done": "phase == 'done'" }},
            phases: {{
                "idle": (transitions: [(input: "placed", if: "placed == {number}", goto: "busy")]),
                "busy": (transitions: [(after: {process:?}, emit: {{ "processed": {number} }}, goto: "done")]),
                "done": (transitions: [(input: "picked", if: "picked == {number}", goto: "idle")]),
                "crashed": (),
            }},
            transitions: [{crashes}],
        )"#
    )
}
