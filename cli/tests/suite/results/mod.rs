//! What a run shows of itself: the report, other formats, diagrams, traces and profiles.

mod diagrams;
mod files;
mod jumps;
mod peers;
mod trace;
#[cfg(feature = "tracy")]
mod tracy;

/// A sawtooth that is reset at 0.25 and 0.75, between its samples, and a counter of the resets.
const SAWTOOTH: &str = r#"Scenario(
    name: "Sawtooth",
    until: 1.0,
    models: {
        "saw": Atomic(
            states: { "x": 0.0 },
            der: { "x": "1" },
            phases: {
                "first": (transitions: [(after: "0.25", set: { "x": "0" }, emit: { "reset": "1" }, goto: "later")]),
                "later": (transitions: [(after: "0.5", set: { "x": "0" }, emit: { "reset": "2" })]),
            },
        ),
        "gain": Atomic(inputs: { "x": 0.0 }, outputs: { "y": "4 * x + 1" }),
        "counter": Atomic(
            inputs: { "reset": 0.0 },
            vars: { "n": 0.0 },
            transitions: [(input: "reset", set: { "n": "n + 1" })],
        ),
    },
    couplings: ["saw.x -> gain.x", "saw.reset -> counter.reset"],
    record: (every: 0.5, signals: ["saw.x", "gain.y", "counter.n"]),
    expect: [At(time: 1.0, signal: "counter.n", value: 2)],
)"#;

/// Stops with a fault at 0.5, before its expectation is due.
const FAULTY: &str = r#"Scenario(
    until: 1.0,
    models: { "m": Atomic(vars: { "v": 1.0 }, transitions: [(after: "0.5", set: { "v": "sqrt(-v)" })]) },
    expect: [At(time: 1.0, signal: "m.v", value: 1)],
)"#;

/// A folder with the two as `saw.ron` and `faulty.ron`.
fn folder() -> crate::support::Folder {
    let folder = crate::support::Folder::new();
    folder.write("saw.ron", SAWTOOTH).write("faulty.ron", FAULTY);
    folder
}
