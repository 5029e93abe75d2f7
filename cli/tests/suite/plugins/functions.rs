//! Functions that plugins add to expressions.

use portato::prelude::*;

use super::{assert_passes, refusal};
use crate::support::assert_mentions;

fn plugin(app: &mut App) {
    app.add_function("relu", &["x"], "max(x, 0)")
        .add_function("drag", &["v", "k"], "-k * relu(v)^2")
        .add_function("inside", &["x", "r"], "abs(x) < r")
        .add_rust_function("ones", 1, |x| (x[0] as u64).count_ones().into());
}

#[test]
fn a_function_that_is_an_expression_works_everywhere() {
    assert_passes(
        plugin,
        r#"Scenario(
            until: 1, params: { "k": "relu(2)" }, solver: Bdf(rtol: 1e-9, atol: 1e-12),
            models: { "m": Atomic(
                states: { "v": 1 }, der: { "v": "drag(v, k)" },
                transitions: [(when: "inside(v - 0.5, 1e-7)", emit: { "half": true })],
            ) },
            expect: [
                At(time: 1, signal: "m.v", value: "relu(1 / 3)"),
                Events(port: "m.half", times: [0.5]),
                Always(holds: "inside(m.v, 1.1)"),
            ],
        )"#,
    );
}

#[test]
fn a_rust_function_works_at_events_even_when_hot() {
    assert_passes(
        plugin,
        r#"Scenario(
            until: 1023, params: { "none": "ones(7) - 3" },
            models: { "m": Dtss(period: 1, vars: { "sum": "none" }, next: { "sum": "sum + ones(time)" }) },
            expect: [At(time: 1023, signal: "m.sum", value: "10 * 512")],
        )"#,
    );
}

#[test]
fn a_rust_function_is_refused_where_it_would_have_to_be_bounded() {
    for entry in [
        r#"der: { "x": "ones(x)" }"#,
        r#"outputs: { "y": "ones(x)" }"#,
        r#"transitions: [(when: "ones(x) > 1")]"#,
    ] {
        let text = format!(r#"Scenario(until: 1, models: {{ "m": Atomic(states: {{ "x": 0 }}, {entry}) }})"#);
        assert_mentions(&refusal(plugin, &text), &["`ones` is Rust code", "define it by an expression"]);
    }
}

#[test]
fn a_wrong_call_or_definition_is_named() {
    let calling =
        |call: &str| refusal(plugin, &format!(r#"Scenario(params: {{ "p": "{call}" }}, models: {{}})"#));
    assert_mentions(&calling("drag(1)"), &["takes 2 arguments"]);
    assert_mentions(&calling("drug(1, 2)"), &["did you mean `drag`"]);
    let defining = |plugin| refusal(plugin, "Scenario(models: {})");
    assert_mentions(&defining(|app| _ = app.add_function("sin", &["x"], "x")), &["`sin`", "one already"]);
    assert_mentions(
        &defining(|app| _ = app.add_function("f", &["x"], "x + y")),
        &["`f`", "unknown name `y`"],
    );
    assert_mentions(&defining(|app| _ = app.add_function("f", &["x", "x"], "x")), &["argument called `x`"]);
    assert_mentions(&defining(|app| _ = app.add_rust_function("f", 4, |x| x[3])), &["up to 3"]);
}
