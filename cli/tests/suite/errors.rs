//! Bad input gets a message that points at the offending text and says what to do.

use portato::prelude::*;

use crate::support::{assert_mentions, load, scenario};

/// `text` has `§` before the place that the error must point at.
#[track_caller]
fn refused(text: &str, words: &[&str]) {
    let before = &text[..text.find('§').unwrap()];
    let place = format!(
        "test.ron:{}:{}]",
        before.matches('\n').count() + 1,
        before.chars().rev().take_while(|&c| c != '\n').count() + 1
    );
    let diagnosis = load(&text.replace('§', ""), &Settings::default())
        .err()
        .unwrap_or_else(|| panic!("this loads: {text}"));
    assert_mentions(&diagnosis.to_string(), &[&[&*place], words].concat());
}

#[track_caller]
fn model(definition: &str, words: &[&str]) {
    refused(
        &format!(
            "Scenario(\n  until: 1, params: {{ \"gain\": 2 }},\n  models: {{ \"é\": {definition} }},\n)"
        ),
        words,
    );
}

#[track_caller]
fn network(rest: &str, words: &[&str]) {
    refused(
        &format!(
            r#"Scenario(until: 1, types: {{ "T": Atomic(params: {{ "size": 1 }}, inputs: {{ "in": 0 }}, outputs: {{ "out": "in" }}) }},
        models: {{
            "tank": Atomic(inputs: {{ "flow": 0 }}, states: {{ "level": 0 }}, der: {{ "level": "flow" }}),
            "switch": Atomic(inputs: {{ "press": "'off'", "n": 0 }}, transitions: [(input: "n", emit: {{ "click": 1 }})]),
            "cell": Use(type: "T", count: 3),
            "mealy": Dtss(period: 1, inputs: {{ "in": 0 }}, outputs: {{ "out": "2" }}),
        }},
        {rest})"#
        ),
        words,
    );
}

#[test]
fn unknown_names_get_the_near_one() {
    model(r#"§Atomc()"#, &["unknown kind", "`Atomic`"]);
    model(r#"§atomic()"#, &["`Atomic`"]);
    model(r#"Atomic(§stats: {})"#, &["unknown field `stats`", "`states`"]);
    model(r#"Atomic(transitions: [(after: 1, §emitt: {})])"#, &["`emit`"]);
    model(r#"Atomic(states: { "x": 0 }, der: { "x": "-§gian * x" })"#, &["unknown name `gian`", "`gain`"]);
    model(r#"Atomic(states: { "level": 0 }, der: { "§levl": 1 })"#, &["`level`"]);
    model(
        r#"Atomic(phases: { "idle": (transitions: [(after: 1, goto: "§idel")]) })"#,
        &["unknown phase", "`idle`"],
    );
    model(r#"Atomic(phases: { "idle": () }, outputs: { "y": "phase == §'idel'" })"#, &["no phase", "`idle`"]);
    model(r#"Atomic(solver: §Bfd())"#, &["unknown solver", "`Bdf`"]);
    model(r#"Atomic(solver: Bdf(§rtoll: 1))"#, &["`rtol`"]);
    network(r#"couplings: ["§tnak.level -> cell[0].in"]"#, &["unknown model", "`tank`"]);
    network(r#"couplings: ["tank.§levle -> cell[0].in"]"#, &["no output", "`level`"]);
    network(r#"record: (signals: ["§tank.levle"])"#, &["`level`"]);
    network(r#"expect: [§Alwyas(holds: "true")]"#, &["`Always`"]);
    network(r#"expect: [Always(holds: "1 < §tank.levle")]"#, &["`level`"]);
    network(r#"select: ["§swich"]"#, &["`switch`"]);
    refused(r#"Scenario(§untill: 1, models: {})"#, &["`until`"]);
    refused(r#"Scenario(types: { "Cell": Atomic() }, models: { "a": Use(type: "§cell") })"#, &["`Cell`"]);
    refused(
        r#"Scenario(types: { "T": Atomic(params: { "size": 1 }) }, models: { "a": Use(type: "T", params: { "§sise": 1 }) })"#,
        &["`size`"],
    );
}

#[test]
fn slips_in_ron_are_named() {
    model(r#"Atomic(states: {}§ der: {})"#, &["comma is missing"]);
    model(r#"Atomic(states §= {})"#, &["found `=`"]);
    model(r#"Atomic §{ states: {} }"#, &["parentheses"]);
    model(r#"Atomic(states: { §“x”: 0 })"#, &["curly quotes"]);
    model(r#"Atomic(states: { "x": 0 }, der: { "x": §2 * x })"#, &["in a string", "\"2 * x\""]);
    model(r#"Atomic(states: { "x": 0 }, der: { "x": §gain })"#, &["\"gain\""]);
    model(r#"Atomic(states: { §x: 0 })"#, &["\"x\""]);
    model(r#"Atomic(vars: { "x": 0, "§x": 1 })"#, &["repeated"]);
    model(r#"Atomic(vars: {}, §vars: {})"#, &["repeated"]);
    refused("Scenario(models: {}§", &["ends too early"]);
    refused(r#"§Scenario(until: 1)"#, &["`models` is missing"]);
    refused(r#"Scenario(version: §2, novelty: 1, models: {})"#, &["version 2"]);
}

#[test]
fn a_slip_gets_the_same_message_in_every_field() {
    for (definition, words) in [
        ("Atomic(transitions: [(after §= 1)])", "found `=`"),
        ("Atomic(solver: Bdf(rtol §= 1))", "found `=`"),
        (r#"Atomic(vars: { "x" §=> 1 })"#, "found `=`"),
        ("Atomic(solver: Bdf§{ rtol: 1 })", "parentheses"),
        ("Atomic(transitions: [§{ after: 1 }])", "parentheses"),
        ("Atomic(vars: {}§ // none\n der: {})", "comma is missing"),
        ("Atomic(transitions: [(after: 1)§ (after: 2)])", "comma is missing"),
        (r#"Atomic(vars: { "x§”: 0, "y": 1 })"#, "curly quotes"),
        ("Atomic(vars: { \"x\": §\"1 },\n der: { \"x\": 1 })", "never closed"),
        (r#"Atomic(vars: { "x": §'on' })"#, "single quotes"),
        (r#"Atomic(vars: { "x": §1,5 })"#, "with a point"),
        (r#"Atomic(vars: { "x": §10s })"#, "leave out a unit"),
        (r#"Atomic(vars: { "x": §−1 })"#, "plain `-`"),
        (r#"Atomic(vars: { "x": §True })"#, "`true`"),
        (r#"Atomic(vars: { "x": §, })"#, "value is missing"),
        ("Atomic(vars:§\u{a0}{})", "U+00A0"),
        ("Atomic(§# none\n)", "starts with `//`"),
        ("Atomic(vars: {}§;)", "commas"),
        (r#"Atomic(§"vars": {})"#, "without quotes"),
        (r#"TimeSeries(file: "C:§\Users\me.csv")"#, "write `/`"),
        (r#"TimeSeries(file: "a", interpolation: §hold)"#, "did you mean `Hold`"),
        ("§PID()", "did you mean `Pid`"),
    ] {
        model(definition, &[words]);
    }
    for expression in
        ["-gain * x", "gain * x", "1 / 3", "(gain + 1) * x", "max(2 * x, 1)", "1e-3 -1", "x == 0"]
    {
        let quoted = format!("quotes: \"{expression}\"");
        model(&format!(r#"Atomic(der: {{ "x": §{expression}, "y": 1 }})"#), &[&quoted]);
        model(&format!("Atomic(transitions: [(when: §{expression})])"), &[&quoted]);
    }
    network("couplings: [§tank.level -> cell[0].in]", &["quotes: \"tank.level -> cell[0].in\""]);
}

#[test]
fn types_and_values_are_checked() {
    model(r#"Atomic(transitions: [(when: "§gain")])"#, &["is a number", "never a condition"]);
    model(
        r#"Atomic(vars: { "mode": "'on'" }, transitions: [(after: 1, set: { "mode": §1 })])"#,
        &["must be a symbol"],
    );
    model(r#"Atomic(states: { "x": 0 }, der: { "x": "§normal(0, 1)" })"#, &["random"]);
    model(r#"Atomic(transitions: [§(after: 1, when: "true")])"#, &["more than one trigger"]);
    model(r#"Atomic(transitions: [§(goto: "a")])"#, &["no trigger"]);
    model(r#"Atomic(inputs: { "u": 0 }, transitions: [(after: 1, set: { "§u": 1 })])"#, &["is an input"]);
    model(r#"Atomic(states: { "x": 0 }, transitions: [(after: 1, emit: { "§x": 1 })])"#, &["is a signal"]);
    model(r#"Atomic(states: { "x": 0 }, vars: { "§x": 0 })"#, &["already a state"]);
    model(r#"Atomic(phases: { "a": (outputs: { "§y": 1 }), "b": () })"#, &["no value in the phase `b`"]);
    model(r#"Atomic(states: { "x": "§0 / 0" })"#, &["NaN"]);
    model(r#"Atomic(solver: §Qss2(atol: 0))"#, &["quantum", "positive"]);
    model(r#"Atomic(solver: §Liqss1(rtol: -1e-3))"#, &["`rtol`"]);
    model(r#"Dtss(period: §0)"#, &["period"]);
    refused(r#"Scenario(until: §-1, models: {})"#, &["`until`"]);
    refused(r#"Scenario(until: §1e11, models: {})"#, &["coarser `resolution`"]);
    refused(
        r#"§Scenario(models: { "m": Atomic(states: { "x": 0 }, der: { "x": 1 }) })"#,
        &["`until` is missing"],
    );
    refused(
        r#"Scenario(until: 1, models: { "§m": Atomic(states: { "x": 0 }, der: { "x": 1 }, transitions: [(when: "x == 0.5")]) })"#,
        &["`>=`"],
    );
}

#[test]
fn networks_must_be_well_formed() {
    network(r#"couplings: ["§tank.level -> switch.n"]"#, &["is a signal", "`when:`", "sampler"]);
    network(
        r#"couplings: ["tank.level -> cell[0].in", "§cell[1].out -> cell[0].in"]"#,
        &["already follows a signal"],
    );
    network(r#"couplings: ["§switch.click -> switch.n"]"#, &["to itself"]);
    network(r#"couplings: ["§mealy.out -> switch.press"]"#, &["carries a number", "takes a symbol"]);
    network(
        r#"couplings: ["§cell[i].out -> cell[(i + 1) % 3].in for i in 0..3"]"#,
        &["cell[0].out -> cell[1].in -> cell[1].out -> cell[2].in"],
    );
    network(r#"couplings: ["cell[i].out -> cell[§i+1].in for i in 0..3"]"#, &["is 3, out of range"]);
    network(r#"couplings: ["tank.§flow -> cell[0].in"]"#, &["is an input"]);
    network(r#"couplings: ["§tank.level cell[0].in"]"#, &["`->`"]);
    network(r#"couplings: ["mealy.out -> tank.flow", "§mealy.out->tank.flow"]"#, &["twice"]);
    network(r#"couplings: ["§sum(switch.click) -> tank.flow"]"#, &["cannot be summed"]);
    model(r#"Atomic(outputs: { "a": "b + 1", "b": "§a" })"#, &["a -> b -> a"]);
    model(
        r#"Coupled(outputs: ["§y"], models: { "f": Atomic(outputs: { "y": 1 }) })"#,
        &["nothing is coupled"],
    );
    refused(
        r#"Scenario(until: 1, types: { "T": Dtss(period: 1, inputs: { "u": 0 }, outputs: { "y": "u" }) },
        models: { "§a": Use(type: "T"), "b": Use(type: "T") }, couplings: ["a.y -> b.u", "b.y -> a.u"])"#,
        &["a -> b -> a"],
    );
}

#[test]
fn what_would_exhaust_the_machine_is_refused_at_once() {
    refused(
        r#"Scenario(types: { "T": Atomic() }, models: { "a": Use(type: "T", count: §1e12) })"#,
        &["whole number from 0 to"],
    );
    refused(
        r#"Scenario(types: { "T": Coupled(models: { "t": Use(type: "§T") }) }, models: {})"#,
        &["uses itself"],
    );
    refused(
        r#"Scenario(types: { "A": Atomic(), "B": Coupled(models: { "a": Use(type: "A", count: 1e4) }) },
        models: { "b": Use(type: "B", count: §1e4) })"#,
        &["more than"],
    );
    network(r#"record: (every: §1e-12)"#, &["at least one tick"]);
    refused(r#"Scenario(until: 1e6, record: (every: §1e-6), models: {})"#, &["rows"]);
    network(r#"couplings: ["§mealy.out -> cell[i].in for i in 0..1e15"]"#, &["too many couplings"]);
    for opening in ["[", "(", "Coupled(models: { \"a\": "] {
        let text = format!(r#"Scenario(models: {{ "a": {}"#, opening.repeat(100_000));
        assert!(
            load(&text, &Settings::default()).is_err_and(|diagnosis| diagnosis.to_string().len() < 2_000)
        );
    }
}

#[test]
fn deep_nesting_within_the_limit_loads() {
    let text = format!(
        r#"Scenario(models: {{ "a": {}Atomic(){} }})"#,
        r#"Coupled(models: { "a": "#.repeat(90),
        "})".repeat(90)
    );
    load(&text, &Settings::default()).unwrap();
}

#[test]
fn no_damage_to_a_scenario_makes_loading_panic() {
    let mut random = Random::new(0, "damage");
    let mut refusals = 0;
    for name in ["hybrid/barrel-filling.ron", "hybrid/air-conditioners.ron", "basics/sampled-control.ron"] {
        let original: Vec<char> = scenario(name).chars().collect();
        let alphabet: Vec<char> = "()[]{}\",:.'*->=!é0e \n\\".chars().collect();
        for _ in 0..700 {
            let mut below = |end: usize| (random.unit() * end as f64) as usize;
            let (mut text, at) = (original.clone(), below(original.len() - 3));
            text.splice(at..at + below(3), (0..below(3)).map(|_| alphabet[below(alphabet.len())]));
            let outcome = load(&text.into_iter().collect::<String>(), &Settings::default());
            refusals +=
                usize::from(outcome.is_err_and(|diagnosis| diagnosis.to_string().contains("test.ron:")));
        }
    }
    assert!(refusals > 1_000);
}
