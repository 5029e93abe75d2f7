//! Automata, their files and classical synthesis, through the public API.

mod files;
mod peer;
mod synthesis;

use portato_automata::benchmarks::Problem;
use portato_automata::{Automaton, Search, supremal_supervisor};

fn solve(problem: &Problem) -> Automaton {
    supremal_supervisor(&problem.plants, &problem.specs, &mut Search::default()).unwrap()
}

fn size(automaton: &Automaton) -> (usize, usize) {
    (automaton.state_count(), automaton.transition_count())
}

fn read(text: &str) -> Automaton {
    Automaton::from_gen(text, &Search::default()).unwrap()
}

fn written(automaton: &Automaton) -> String {
    let mut bytes = Vec::new();
    automaton.write_gen(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

/// Names that need quotes or escapes, flags of every kind, and named beside numbered states.
const AWKWARD: &str = r#"<Generator name="a &quot;b&quot; &lt;c&gt;" ftype="System">
    <Alphabet> go +CF+  "12" +Co+  "+C+"  a&lt;b  50%  it's  x&amp;y +C+ </Alphabet>
    <States> 1 3 idle#9 "77#10" </States>
    <TransRel> 1 go idle  idle "12" "77"  10 "+C+" 3  3 a&lt;b 1  3 50% 3  3 it's 9  9 x&amp;y 1 </TransRel>
    <InitStates> 1 </InitStates> <MarkedStates> idle "77" </MarkedStates>
</Generator>"#;
