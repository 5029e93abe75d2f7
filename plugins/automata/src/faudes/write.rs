//! Writing the token dialect, which every version of libFAUDES reads.

use std::io::{self, BufWriter, Write};

use super::ENTITIES;
use crate::{Automaton, Event};

impl Automaton {
    /// Writes a libFAUDES generator, with states numbered from 1.
    ///
    /// Names are kept as they are. libFAUDES takes printable ASCII without spaces, `"` and `#`.
    pub fn write_gen(&self, out: impl Write) -> io::Result<()> {
        let mut out = BufWriter::new(out);
        let events: Vec<String> = self.events.iter().map(|event| quote(&event.name)).collect();
        let state = |state: usize| self.state_name(state).map_or_else(|| (state + 1).to_string(), quote);

        writeln!(out, "<Generator>\n{}", quote(&self.name))?;
        let alphabet = events.iter().zip(&self.events).map(|(name, event)| format!("{name}{}", flags(event)));
        section(&mut out, "Alphabet", alphabet)?;
        if self.state_names.is_empty() && self.state_count() > 1 {
            section(&mut out, "States", [format!("<Consecutive> 1 {} </Consecutive>", self.state_count())])?;
        } else {
            // Without its own number, a name that ends in `#7` would be taken for state 7.
            let needs_numbers = self.state_names.iter().any(|(_, name)| name.contains('#'));
            let declare = |index: usize| match self.state_name(index) {
                Some(name) if needs_numbers => quote(&format!("{name}#{}", index + 1)),
                _ => state(index),
            };
            section(&mut out, "States", (0..self.state_count()).map(declare))?;
        }
        let transitions = self.edges.pairs().map(|(source, edge)| {
            format!(
                "{} {} {}",
                state(source as usize),
                events[edge.event as usize],
                state(edge.target as usize)
            )
        });
        section(&mut out, "TransRel", transitions)?;
        section(&mut out, "InitStates", self.initial_states().map(state))?;
        section(&mut out, "MarkedStates", self.marked_states().map(state))?;
        writeln!(out, "\n</Generator>")?;
        out.flush()
    }
}

fn section(out: &mut impl Write, name: &str, lines: impl IntoIterator<Item = String>) -> io::Result<()> {
    writeln!(out, "\n<{name}>")?;
    lines.into_iter().try_for_each(|line| writeln!(out, "{line}"))?;
    writeln!(out, "</{name}>")
}

fn quote(name: &str) -> String {
    let one_line = name.replace(['\n', '\r'], " ");
    format!("\"{}\"", ENTITIES.iter().fold(one_line, |text, (plain, entity)| text.replace(plain, entity)))
}

fn flags(event: &Event) -> String {
    let letters = [(event.controllable, 'C'), (!event.observable, 'o'), (event.forcible, 'F')];
    let letters: String = letters.iter().filter(|(applies, _)| *applies).map(|(_, letter)| letter).collect();
    if letters.is_empty() { letters } else { format!(" +{letters}+") }
}
