//! Names stay text, whatever is in them.

use std::io::Write;
use std::process::{Command, Stdio};

use portato_diagram::{Block, Pin, State, StateDiagram, Transition, Wire};

use crate::picture::Picture;

/// Each name, and how it should read.
const NAMES: [(&str, &str); 6] = [
    ("</text><script>x()</script>", "</text><script>x()</script>"),
    ("\"]; a -> b [URL=\"x", "\"]; a -> b [URL=\"x"),
    ("&amp; ]]> {a|b} \\N \\", "&amp; ]]> {a|b} \\N \\"),
    ("温度", "温度"),
    ("насос", "насос"),
    ("a\nb\0", "a\\nb\\u{0}"),
];

fn blocks(name: &str) -> Block {
    let mut frame = Block::new(name, name).with_ports([name], [name]);
    frame.children.push(frame.clone());
    frame.wires.push(Wire::event(Pin::own(name), Pin::of(name, name)).with_label(name));
    let mut root = Block::new(name, "");
    root.children.push(frame);
    root
}

fn states(name: &str) -> StateDiagram {
    let mut diagram = StateDiagram::new(name, [State::new(name)]);
    diagram.states[0].notes.push(name.into());
    diagram.transitions.push(Transition::internal(name, name).with_note(name));
    diagram
}

/// Two blocks with a name, a kind and two ports each, and a wire's label.
const IN_BLOCKS: usize = 9;
/// A name, a note and a label.
const IN_STATES: usize = 3;

#[test]
fn in_svg() {
    for (name, shown) in NAMES {
        for (svg, times) in [(blocks(name).svg(), IN_BLOCKS), (states(name).svg(), IN_STATES)] {
            let texts = Picture::parse(&svg.unwrap()).texts;
            assert_eq!(texts.iter().filter(|(text, _)| text == shown).count(), times, "{shown}");
        }
    }
}

#[test]
#[ignore = "needs Graphviz; see .ci/peers/report"]
fn in_dot_as_graphviz_reads_it() {
    for (name, shown) in NAMES {
        for (dot, times) in [(blocks(name).dot(), IN_BLOCKS), (states(name).dot(), IN_STATES)] {
            let graphviz =
                Command::new("dot").arg("-Tsvg").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
            let mut graphviz = graphviz.expect("this test needs Graphviz");
            graphviz.stdin.take().unwrap().write_all(dot.unwrap().as_bytes()).unwrap();
            let output = graphviz.wait_with_output().unwrap();
            assert!(output.status.success(), "{shown}");

            let svg = String::from_utf8(output.stdout).unwrap();
            let document = roxmltree::Document::parse(&svg[svg.find("<svg").unwrap()..]).unwrap();
            let texts: Vec<_> = document
                .descendants()
                .filter(|node| node.has_tag_name("text"))
                .map(|node| node.text())
                .collect();
            assert_eq!(texts, vec![Some(shown); times]);
        }
    }
}
