//! Models written in Rust, sinks, and driving a scenario from Rust.

use std::io;
use std::sync::{Arc, Mutex};

use portato::prelude::*;
use serde::Deserialize;

use super::{assert_passes, info, load, refusal};
use crate::support::{Folder, assert_mentions, assert_near};

#[derive(Clone)]
struct Parcel(Vec<f64>);

impl Payload for Parcel {}

/// Every second it sends a parcel of all the values that its held input has had then.
struct Packer {
    level: Held<f64>,
    out: Output<Parcel>,
    parcel: Parcel,
}

impl Atomic for Packer {
    fn time_advance(&self) -> f64 {
        1.0
    }

    fn output(&self, outputs: &mut Outputs) {
        outputs.send(self.out, self.parcel.clone());
    }

    fn internal(&mut self, context: &mut Context) {
        self.parcel.0.push(context.get(self.level));
    }

    fn external(&mut self, _: f64, _: &Inputs, context: &mut Context) {
        context.fail("a held input caused a transition");
    }
}

/// Shows the sum of the last parcel.
struct Scale(Input<Parcel>, Signal<f64>);

impl Atomic for Scale {
    fn time_advance(&self) -> f64 {
        f64::INFINITY
    }

    fn output(&self, _: &mut Outputs) {}

    fn internal(&mut self, _: &mut Context) {}

    fn external(&mut self, _: f64, inputs: &Inputs, context: &mut Context) {
        inputs.on(self.0).for_each(|parcel| context.set(self.1, parcel.0.iter().sum()));
    }
}

#[derive(Deserialize)]
struct NoFields {}

fn plugin(app: &mut App) {
    app.add_kind(info("Packer"), |_: NoFields| {
        Definition::atomic(|maker| {
            Ok(Packer {
                level: maker.held("level", 0.0),
                out: maker.output("out"),
                parcel: Parcel(Vec::new()),
            })
        })
    })
    .add_kind(info("Scale"), |_: NoFields| {
        Definition::atomic(|maker| Ok(Scale(maker.input("in"), maker.signal("weight", 0.0))))
    });
}

#[test]
fn rust_models_exchange_any_payload_and_read_signals_or_messages() {
    for (source, weight) in
        [("Ramp()", 1 + 2 + 3), ("Generator(interval: 0.75, value: \"4 * time\")", 3 + 6 + 12)]
    {
        assert_passes(
            plugin,
            &format!(
                r#"Scenario(
                    until: 4,
                    models: {{ "source": {source}, "packer": Packer(), "scale": Scale(), "twice": Gain(gain: 2) }},
                    couplings: ["source.out -> packer.level", "packer.out -> scale.in", "scale.weight -> twice.in"],
                    expect: [At(time: 4, signal: "twice.out", value: "2 * {weight}")],
                )"#
            ),
        );
    }
}

#[test]
fn a_wrong_port_type_is_named() {
    let text = r#"Scenario(models: { "p": Packer(), "q": Queue() }, couplings: ["p.out -> q.in"])"#;
    assert_mentions(&refusal(plugin, text), &["`p.out` carries", "Parcel", "`q.in` takes a number"]);
}

#[test]
fn a_plugins_mistakes_are_named() {
    let twice = |app: &mut App| _ = app.add_kind(info("Gain"), |_: NoFields| Hybrid::new());
    assert_mentions(&refusal(twice, "Scenario(models: {})"), &["two plugins", "`Gain`"]);
    let repeated = |app: &mut App| {
        app.add_kind(info("Bad"), |_: NoFields| {
            Definition::atomic(|maker| {
                maker.held("in", 0.0);
                Ok(Scale(maker.input("in"), maker.signal("weight", 0.0)))
            })
        });
    };
    assert_mentions(
        &refusal(repeated, r#"Scenario(models: { "m": Bad() })"#),
        &["`in` is declared twice", "test.ron:1:"],
    );
}

#[test]
fn each_element_of_an_array_evaluates_its_own_fields() {
    assert_passes(
        plugin,
        r#"Scenario(
            types: { "Once": Coupled(params: { "wait": 0 }, models: { "g": Generator(interval: "wait", count: "wait") }) },
            models: { "m": Use(type: "Once", params: { "wait": "i + 1" }, count: 3) },
            expect: [Events(port: "m[0].g.out", times: [1]), Events(port: "m[2].g.out", times: [3, 6, 9])],
        )"#,
    );
}

#[test]
fn a_scenario_is_built_stepped_fed_and_read_from_rust() {
    let app = portato::app();
    let tank = Hybrid::new()
        .param("k", "rate")
        .input("flow", 0.0)
        .state("level", 1.0)
        .der("level", "flow - k * level");
    let mut simulation = Scenario::new("Tank")
        .until(10.0)
        .param("rate", 1.0)
        .model("tank", tank)
        .model("alarm", Definition::parse("Threshold(level: \"2 * rate\")", &app).unwrap())
        .model("mode", Hybrid::new().input("wanted", "'OFF'").output("on", "wanted == 'ON'"))
        .couple("tank.level -> alarm.in")
        .build(app, &Settings::default())
        .unwrap();
    simulation.send("mode.wanted", "ON").unwrap();
    simulation.run_until(1.0).unwrap();
    assert_eq!(simulation.value("mode.on").unwrap(), true.into());
    assert_eq!(simulation.value("alarm.phase").unwrap(), "below".into());
    simulation.send("tank.flow", 3.0).unwrap();
    simulation.run_until(3.0).unwrap();
    let level = simulation.value("tank.level").unwrap().number().unwrap();
    assert_near(&[level], &[3.0 + ((-1.0f64).exp() - 3.0) * (-2.0f64).exp()], 1e-5);
    assert_eq!(simulation.value("alarm.above").unwrap(), true.into());

    assert_mentions(&simulation.value("tank.levle").unwrap_err().to_string(), &["did you mean `level`"]);
    for (path, value, why) in [
        ("tank.flow", Value::from("ON"), "takes a number"),
        ("tank.flow", f64::NAN.into(), "not a number"),
        ("alarm.in", 1.0.into(), "follows a signal"),
        ("tank.level", 1.0.into(), "no input `level`"),
    ] {
        assert_mentions(simulation.send(path, value).unwrap_err().message(), &[why]);
    }
}

struct Times(Arc<Mutex<Vec<f64>>>);

impl Sink for Times {
    fn sample(&mut self, _: f64, _: &[f64], _: Legend) -> io::Result<()> {
        Ok(())
    }

    fn event(&mut self, time: f64, _: usize, _: f64, _: Legend) -> io::Result<()> {
        self.0.lock().unwrap().push(time);
        Ok(())
    }
}

#[test]
fn a_registered_sink_gets_the_results() {
    let (times, mut app) = (Arc::<Mutex<Vec<f64>>>::default(), portato::app());
    let shared = times.clone();
    app.add_sink(move |_| Ok(Times(shared.clone())));
    let scenario =
        Scenario::new("").model("g", Definition::parse("Generator(interval: 2, count: 2)", &app).unwrap());
    let mut simulation = scenario.build(app, &Settings::default()).unwrap();
    portato::record::open_sinks(&mut simulation, &Folder::new().path("")).unwrap();
    simulation.run().unwrap();
    assert_eq!(*times.lock().unwrap(), [2.0, 4.0]);
}

#[test]
fn a_rust_model_cannot_set_a_signal_to_nan() {
    let text = r#"Scenario(models: { "g": Generator(interval: 1, value: inf), "s": Statistics() }, couplings: ["g.out -> s.in"])"#;
    let fault = load(plugin, text).unwrap().run().unwrap_err();
    assert_mentions(&fault.to_string(), &["s, at time 1", "NaN"]);
}
