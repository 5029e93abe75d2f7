//! The controller in a loop with equipment that can finish at any moment, as one system.
//!
//! Its input is the next event. The input is held while the system settles, which does no harm: what
//! an event has done cannot be done again before another event.

use crate::layout::Layout;
use crate::text::{Nodes, all, any, quoted, sum};

impl Layout {
    /// The system, which admits a part while fewer than `most` are inside, of one type unless `mix`.
    pub(crate) fn untimed(&self, most: &str, mix: &str) -> String {
        let mut nodes = Nodes::default();
        for r in self.robots.clone() {
            let arrivals =
                self.stations().map(|i| format!("event == 'deliver_{i}' && {}", self.destination(r, i)));
            nodes.flag(format!("done_{r}"), false, any(arrivals));
            nodes.flag(format!("idle_{r}"), true, format!("robTo_{r} < 0"));
        }
        for m in self.machines.clone() {
            let idle = format!("!({}) && (idle_{m} || {})", self.delivered(m), self.fetched(m));
            nodes.flag(format!("idle_{m}"), true, idle);
            nodes.flag(
                format!("done_{m}"),
                false,
                format!("!idle_{m} && (done_{m} || event == 'finish_{m}')"),
            );
        }
        for p in self.ports.clone() {
            let enters =
                |part: usize| format!("event == 'enter_{part}' && inside < most && (mix || alike_{part})");
            let entering = sum(self.entering(p).map(|part| format!("{part} * ({})", enters(part))));
            let sensor = format!("if(open_{p}, {entering}, if(hop_{p} == 0, sensor_{p}, 0))");
            nodes.number(format!("sensor_{p}"), (0, self.routes.len()), sensor);
            let filled =
                format!("{} || open_{p} && ({})", self.delivered(p), any(self.entering(p).map(enters)));
            let emptied = format!("{} || event == 'leave_{p}' && finished_{p}", self.fetched(p));
            nodes.flag(format!("empty_{p}"), true, format!("!({filled}) && (empty_{p} || {emptied})"));
            nodes.flag(format!("receptive_{p}"), true, "true".to_owned());
        }
        self.control(&mut nodes);
        // A part that a robot carries counts at the station that it came from.
        let here = |i: usize| format!("(!{} || {})", self.vacant(i), self.fetched(i));
        let room = self.stations().count() + 1;
        nodes.number("inside".to_owned(), (0, room), sum(self.stations().map(here)));
        for part in self.types() {
            let alike = all(self.stations().map(|i| format!("(!{} || partType_{i} == {part})", here(i))));
            nodes.flag(format!("alike_{part}"), true, alike);
        }

        let events = (["none".to_owned()].into_iter())
            .chain(self.types().map(|part| format!("enter_{part}")))
            .chain(self.stations().map(|i| format!("deliver_{i}")))
            .chain(self.machines.clone().map(|m| format!("finish_{m}")))
            .chain(self.ports.clone().map(|p| format!("leave_{p}")));
        let events = quoted(events.map(|event| format!("'{event}'")));
        nodes.sds(
            &format!(r#"params: {{ "most": {most:?}, "mix": {mix:?} }}, inputs: {{ "event": "'none'" }}"#),
            &format!(r#"input_domains: {{ "event": [{events}] }}"#),
        )
    }
}
