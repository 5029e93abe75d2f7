//! State diagrams.

use portato_diagram::{Error, State, StateDiagram, Transition};

use crate::picture::{Picture, scattered_edges};

fn station() -> StateDiagram {
    let mut diagram =
        StateDiagram::new("station", ["done", "waiting", "accelerating", "full_speed"].map(State::new));
    diagram.start = Some("waiting".into());
    diagram.states[1].marked = true;
    diagram.states[2].notes.push("content' = 0.2 * content + 1".into());
    diagram.transitions = vec![
        Transition::external("waiting", "accelerating", "order", "size"),
        Transition::internal("accelerating", "done").with_note("when content >= barrel"),
        Transition::internal("accelerating", "full_speed").with_note("when rate >= 6"),
        Transition::internal("full_speed", "done").with_note("when content >= barrel"),
        Transition::external("full_speed", "full_speed", "order", ""),
        Transition::internal("done", "waiting").with_note("after 0").with_output("out", "barrel"),
    ];
    diagram
}

#[test]
fn inputs_are_solid_and_outputs_dashed() {
    let svg = station().svg().unwrap();
    let picture = Picture::keep("station", &svg);
    picture.assert_legible();
    let arrow = |from, to| {
        let (from, to) = (picture.box_of(from), picture.box_of(to));
        let joins = |points: &[_]| from.holds(points[0], 3.5) && to.holds(points[points.len() - 1], 3.5);
        picture.arrows.iter().find(|arrow| joins(&arrow.points)).unwrap()
    };
    for (from, to, label, class) in [
        ("waiting", "accelerating", "order?size", "step"),
        ("full_speed", "full_speed", "order?", "step"),
        ("done", "waiting", "out!barrel", "step internal"),
    ] {
        assert_eq!(arrow(from, to).class, class);
        assert!(
            arrow(from, to).points.iter().any(|&point| picture.text(label).holds(point, 10.0)),
            "{label}"
        );
    }
    assert!(
        picture.boxes.iter().all(|area| area.high[1] >= picture.box_of("waiting").high[1]),
        "the start is on top"
    );

    let dot = station().dot().unwrap();
    assert!(dot.contains("start -> s1\n") && dot.contains(r#"s1 -> s2 [style=solid, label="order?size"]"#));
    assert!(dot.contains(r#"s0 -> s1 [style=dashed, label="after 0\nout!barrel"]"#));
}

#[test]
fn tangled_diagrams_stay_legible() {
    for seed in 0..150 {
        let mut diagram = StateDiagram::new("", (0..6).map(|n| State::new(format!("s{n}"))));
        diagram.transitions.extend(scattered_edges(seed, 6).map(|[from, to]| {
            Transition::external(format!("s{from}"), format!("s{to}"), "port", &"v".repeat(to as usize))
        }));
        let svg = diagram.svg().unwrap();
        let picture = if seed == 48 { Picture::keep("supervisor", &svg) } else { Picture::parse(&svg) };
        picture.assert_legible();
        assert_eq!(picture.arrows.len(), diagram.transitions.len() + 1);
    }
}

#[test]
fn mistakes_are_named_and_no_states_is_not_one() {
    let mut diagram = station();
    diagram.transitions.push(Transition::internal("done", "gone"));
    assert_eq!(diagram.svg(), Err(Error::UnknownState("gone".into())));
    diagram.states.push(State::new("done"));
    assert_eq!(diagram.dot(), Err(Error::RepeatedName("done".into())));
    assert!(Picture::parse(&StateDiagram::default().svg().unwrap()).boxes.is_empty());
}
