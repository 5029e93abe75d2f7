//! Block diagrams.

use portato_diagram::{Block, Error, Pin, Wire};

use crate::picture::{Picture, scattered_edges};

fn block(name: &str, kind: &str, inputs: &[&str], outputs: &[&str]) -> Block {
    Block::new(name, kind).with_ports(inputs.to_vec(), outputs.to_vec())
}

fn wire(make: fn(Pin, Pin) -> Wire, from: &str, to: &str) -> Wire {
    let pin = |text: &str| {
        text.split_once('.').map_or_else(|| Pin::own(text), |(child, port)| Pin::of(child, port))
    };
    make(pin(from), pin(to))
}

fn plant() -> Block {
    let mut pipe = block("cell", "Cell", &["left"], &["u"]);
    pipe.count = Some(1000);
    let mut plant = block("plant", "Coupled", &["power"], &["outflow", "low"]);
    plant.children = vec![block("tank", "Atomic", &["pump"], &["level", "empty"]), pipe];
    plant.wires = vec![
        wire(Wire::event, "power", "tank.pump"),
        wire(Wire::signal, "tank.level", "cell.left").with_label("[0]"),
        wire(Wire::signal, "cell.u", "cell.left").with_label("[i] → [i+1]"),
        wire(Wire::signal, "cell.u", "outflow").with_label("[n-1]"),
        wire(Wire::event, "tank.empty", "low"),
    ];
    let mut root = Block::new("Water works", "");
    root.children = vec![
        block("demand", "Step", &[], &["y"]),
        block("pid", "Dtss", &["target", "measured"], &["drive"]),
        plant,
        block("alarm", "Atomic", &["trip"], &[]),
    ];
    root.wires = vec![
        wire(Wire::signal, "demand.y", "pid.target"),
        wire(Wire::event, "pid.drive", "plant.power"),
        wire(Wire::signal, "plant.outflow", "pid.measured"),
        wire(Wire::event, "plant.low", "alarm.trip"),
    ];
    root
}

#[test]
fn children_lie_inside_their_parent_and_an_array_is_drawn_once() {
    let picture = Picture::keep("plant", &plant().svg().unwrap());
    picture.assert_legible();
    let inside = |text| picture.frames[0].holds(picture.text(text).low, 0.0);
    assert_eq!(
        ["tank", "cell ×1000", "[i] → [i+1]", "pid", "alarm"].map(inside),
        [true, true, true, false, false]
    );
    assert!(
        ["demand", "pid", "tank", "cell ×1000", "alarm"].is_sorted_by_key(|name| picture.text(name).low[0])
    );
}

#[test]
fn wires_meet_their_ports_and_join_up_across_a_frame() {
    let picture = Picture::parse(&plant().svg().unwrap());
    let follow = |class: &str, from: &str| {
        let mut at = picture.text(from);
        let mut margin = 12.0;
        while let Some(arrow) = picture.arrows.iter().find(|arrow| {
            arrow.class == class
                && at.holds(arrow.points[0], margin)
                && (arrow.points[0][1] - at.low[1]).abs() < 8.0
        }) {
            at.low = *arrow.points.last().unwrap();
            (at.high, margin) = (at.low, 0.3);
        }
        at.low
    };
    for (class, from, to) in
        [("signal", "y", "target"), ("event", "drive", "pump"), ("event", "empty", "trip")]
    {
        let (end, port) = (follow(class, from), picture.text(to));
        assert!(port.holds([end[0] + 12.0, end[1]], 0.0), "{from} leads to {end:?}, not {port:?}");
    }
}

#[test]
fn tangled_diagrams_stay_legible() {
    for seed in 0..150 {
        let mut root = block("root", "", &["in"], &["out"]);
        root.children =
            (0..6).map(|n| block(&format!("m{n}"), &"k".repeat(4 * n), &["a", "b"], &["x"])).collect();
        root.wires.extend(scattered_edges(seed, 7).map(|[from, to]| {
            let start = if from == 6 { "in".into() } else { format!("m{from}.x") };
            let end = if to == 6 { "out".into() } else { format!("m{to}.{}", ["a", "b"][from as usize % 2]) };
            wire(Wire::signal, &start, &end).with_label(if from == 2 { "label" } else { "" })
        }));
        let svg = root.svg().unwrap();
        if seed == 52 { Picture::keep("tangle", &svg) } else { Picture::parse(&svg) }.assert_legible();
    }
}

#[test]
fn mistakes_are_named() {
    let mut root = plant();
    root.children[2].wires.push(wire(Wire::signal, "tank.pump", "low"));
    let message = "a wire in `plant` cannot start at `tank.pump`: there is no such port in that direction";
    assert_eq!(root.svg().unwrap_err().to_string(), message);
    assert_eq!(root.dot().unwrap_err().to_string(), message);
    root.children.push(Block::new("pid", ""));
    assert_eq!(root.svg(), Err(Error::RepeatedName("pid".into())));
}

#[test]
fn too_much_is_refused() {
    let mut wide = Block::new("wide", "");
    wide.children = (0..5_000).map(|n| Block::new(format!("m{n}"), "")).collect();
    assert_eq!(wide.svg(), Err(Error::TooLarge { nodes: 5_000, edges: 0 }));
    assert!(wide.dot().unwrap().contains("m4999"));

    let deep = (0..100).fold(Block::new("leaf", ""), |child, _| {
        let mut parent = Block::new("frame", "");
        parent.children.push(child);
        parent
    });
    assert_eq!([deep.svg(), deep.dot()], [Err(Error::TooDeep), Err(Error::TooDeep)]);
}
