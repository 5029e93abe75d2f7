//! What must hold of each parser, whatever bytes it is given. Each function panics if that does not
//! hold, and otherwise tells whether the input was accepted.
//!
//! The main test suite includes this file, and calls it with seeded damage to the files in `seeds/`.

use bevy_app::App;
use portato_automata::{Automaton, Search};
use portato_core::{Checkpoint, Simulation, checksum};
use portato_expr::{Graph, ParseError, Random, Scope, Symbol, Symbols, Type, Typed};
use portato_protocol::Packet;
use portato_protocol::frame::{Decoder, encode};
use portato_scenario::{ByPath, Scenario, Settings};

/// The plugins that parse something. The solvers would only lengthen the build.
fn app() -> App {
    let mut app = App::new();
    app.add_plugins((
        portato_core::KernelPlugin,
        portato_continuous::ContinuousPlugin,
        portato_scenario::ScenarioPlugin,
        portato_sds::SdsPlugin,
        portato_blocks::BlocksPlugin,
    ));
    app
}

/// The engine turns a panic in a model into an error, which must not pass for a refusal.
fn refusal(error: impl ToString) {
    let text = error.to_string();
    assert!(!text.is_empty() && !text.contains(" panicked"), "{text}");
}

fn load(text: &str) -> Option<Simulation> {
    let app = app();
    Scenario::parse(text, "s.ron", &app)
        .and_then(|it| it.build(app, &Settings::default()))
        .map_err(refusal)
        .ok()
}

/// Loads `model`, in which `FILE` stands for a file with these `bytes`.
fn load_with_file(model: &str, bytes: &[u8]) -> Option<Simulation> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let model = model.replace("FILE", &format!("{:?}", file.path()));
    load(&format!(r#"Scenario(until: 1, models: {{ "m": {model} }})"#))
}

struct Variables(Symbols);

impl Scope for Variables {
    fn resolve(&mut self, graph: &mut Graph, name: &str) -> Result<Typed, ParseError> {
        let names = ["x", "y", "a[0].b"];
        let index =
            names.iter().position(|&it| it == name).ok_or_else(|| ParseError::unknown(name, names))?;
        Ok(Typed { id: graph.arg(index as u32), ty: Type::Number })
    }

    fn symbol(&mut self, name: &str) -> Symbol {
        self.0.intern(name)
    }

    fn allows_draws(&self) -> bool {
        true
    }
}

/// An error points into the text. An expression can be differentiated and evaluated, and brackets
/// around it change nothing.
pub fn expression(bytes: &[u8]) -> bool {
    let value = |text: &str| {
        let mut graph = Graph::default();
        let parsed = portato_expr::parse(text, &mut graph, &mut Variables(Symbols::default()));
        let id = parsed.inspect_err(|error| assert!(text.get(error.span.clone()).is_some())).ok()?.id;
        let (slope, mut results) = (graph.partial(id, 0), [0.0; 2]);
        graph.program(&[id, slope]).interpret(&[0.5, -2.0, 0.0], &mut results, Some(&mut Random::new(0, "")));
        Some(results[0].to_bits())
    };
    let text = String::from_utf8_lossy(bytes);
    let plain = value(&text);
    // At the limit of nesting one more bracket is refused.
    if let Some((plain, bracketed)) = plain.zip(value(&format!("({text})"))) {
        assert_eq!(plain, bracketed);
    }
    plain.is_some()
}

/// One line of `couplings` is made or refused.
pub fn coupling(bytes: &[u8]) -> bool {
    let text = format!(
        r#"Scenario(params: {{ "n": 3 }},
            types: {{ "T": Atomic(inputs: {{ "in": 0 }}, vars: {{ "x": 0 }}, transitions: [(after: 1, emit: {{ "out": 1 }})]) }},
            models: {{ "a": Use(type: "T", count: 3), "b": Use(type: "T"), "c": Coupled(inputs: ["in"]) }},
            couplings: [{:?}])"#,
        String::from_utf8_lossy(bytes)
    );
    load(&text).is_some()
}

/// A scenario is parsed, or its error can be shown.
pub fn scenario(bytes: &[u8]) -> bool {
    thread_local!(static APP: App = app());
    let text = String::from_utf8_lossy(bytes);
    // These would read whatever file the bytes happen to name.
    let names_files = ["include", "file"].iter().any(|field| text.contains(field));
    !names_files && APP.with(|app| Scenario::parse(&text, "s.ron", app).map_err(refusal).is_ok())
}

/// An automaton that was read keeps its size when it is written and read again.
pub fn generator(bytes: &[u8]) -> bool {
    let read = |bytes| Automaton::from_gen(&String::from_utf8_lossy(bytes), &Search::with_limit(1_000));
    let Ok(automaton) = read(bytes).map_err(refusal) else { return false };
    let mut written = Vec::new();
    if automaton.write_gen(&mut written).is_ok() {
        let size = |it: &Automaton| (it.state_count(), it.transition_count(), it.events().len());
        assert_eq!(size(&read(&written).unwrap()), size(&automaton));
    }
    true
}

/// A time series that is accepted starts with a finite value.
pub fn series(bytes: &[u8]) -> bool {
    let Some(mut simulation) = load_with_file("TimeSeries(file: FILE)", bytes) else { return false };
    assert!(simulation.value("m.out").unwrap().number().unwrap().is_finite());
    true
}

/// An edge list is read or refused.
pub fn edge_list(bytes: &[u8]) -> bool {
    load_with_file(r#"Sds(graph: File(path: FILE), domain: [0, 1], init: 0, rule: "self")"#, bytes).is_some()
}

/// The decoder recovers from any noise, and a packet that it gives can be sent again.
pub fn frame(bytes: &[u8]) -> bool {
    // Noise never gets past the checksum, so its start is also framed properly. Arrays have no prefix.
    let payload: [[u8; 29]; 2] =
        std::array::from_fn(|half| std::array::from_fn(|at| bytes.get(29 * half + at).copied().unwrap_or(0)));
    let mut decoder = Decoder::new();
    let mut decode = |line: &[u8]| line.iter().filter_map(|&byte| decoder.push::<Packet>(byte)).last();
    let outcome = decode(&[bytes, &[0], &encode(&payload).unwrap()].concat());
    match outcome.unwrap() {
        Ok(packet) => {
            // Frames are compared, since a NaN does not equal itself.
            let sent = encode(&packet).unwrap();
            assert_eq!(encode(&decode(&sent).unwrap().unwrap()).unwrap(), sent);
            true
        }
        Err(error) => {
            assert_eq!(error, portato_protocol::frame::Error::Unknown);
            false
        }
    }
}

/// The bytes, with or without the right first line, are refused or give a run that can be saved again.
pub fn checkpoint(bytes: &[u8]) -> bool {
    let body = String::from_utf8_lossy(bytes);
    let _ = Checkpoint::from_text(&body).map_err(refusal);
    let text = format!("// Portato checkpoint, version 1, checksum {}\n{body}", checksum(&body));
    let Ok(saved) = Checkpoint::from_text(&text).map_err(refusal) else { return false };
    let fresh = load(include_str!("../seeds/checkpoint.ron")).unwrap();
    let Ok(mut simulation) = saved.restore(fresh).map_err(refusal) else { return false };
    Checkpoint::take(simulation.world_mut()).and_then(|again| again.to_text()).unwrap();
    true
}
