//! DEVStone, written against the public API as any user's models would be.

use portato::prelude::*;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shape {
    Li,
    Hi,
    Ho,
    HoMod,
}

/// Passes a message on as soon as it gets any.
struct Stone {
    input: Input<f64>,
    output: Output<f64>,
    active: bool,
    internals: u32,
    externals: u32,
    events: u32,
}

impl Atomic for Stone {
    fn time_advance(&self) -> f64 {
        if self.active { 0.0 } else { f64::INFINITY }
    }

    fn output(&self, outputs: &mut Outputs) {
        outputs.send(self.output, f64::from(self.events));
    }

    fn internal(&mut self, _: &mut Context) {
        self.internals += 1;
        self.active = false;
    }

    fn external(&mut self, _: f64, inputs: &Inputs, _: &mut Context) {
        self.externals += 1;
        self.events += inputs.on(self.input).count() as u32;
        self.active = true;
    }
}

/// Sends one message at the start.
struct Seeder(Output<f64>, f64);

impl Atomic for Seeder {
    fn time_advance(&self) -> f64 {
        self.1
    }

    fn output(&self, outputs: &mut Outputs) {
        outputs.send(self.0, 0.0);
    }

    fn internal(&mut self, _: &mut Context) {
        self.1 = f64::INFINITY;
    }

    fn external(&mut self, _: f64, _: &Inputs, _: &mut Context) {}
}

pub(crate) fn build(shape: Shape, width: u32, depth: u32) -> Result<Simulation> {
    let (inputs, outputs): (&[&str], &[&str]) = match shape {
        Shape::Li | Shape::Hi => (&["in1"], &["out1"]),
        Shape::Ho => (&["in1", "in2"], &["out1", "out2"]),
        Shape::HoMod => (&["in1", "in2"], &["out1"]),
    };
    let mut app = portato::app();
    let mut builder = Builder::new(app.world_mut());
    let seeder =
        builder.atomic(Place::new(ModelId::ROOT, "seeder"), |setup| Seeder(setup.output("out"), 0.0));
    let mut level = builder.coupled(Place::new(ModelId::ROOT, "level"), inputs, outputs);
    inputs.iter().try_for_each(|input| builder.couple((seeder, "out"), (level, input)))?;
    for _ in 1..depth {
        let below = builder.coupled(Place::new(level, "level"), inputs, outputs);
        builder.couple((level, "in1"), (below, "in1"))?;
        builder.couple((below, "out1"), (level, "out1"))?;
        match shape {
            Shape::HoMod => fill_triangle(&mut builder, level, below, width)?,
            _ => fill_row(&mut builder, shape, level, below, width)?,
        }
        level = below;
    }
    let last = stones(&mut builder, level, "stone", 1)[0];
    builder.couple((level, "in1"), (last, "in"))?;
    builder.couple((last, "out"), (level, "out1"))?;
    Ok(Simulation::new(app)?)
}

fn stones(builder: &mut Builder, parent: ModelId, name: &str, count: u32) -> Vec<ModelId> {
    let array = Place::new(parent, name);
    let stone = |setup: &mut Setup| Stone {
        input: setup.input("in"),
        output: setup.output("out"),
        active: false,
        internals: 0,
        externals: 0,
        events: 0,
    };
    (0..count).map(|index| builder.atomic(array.element(index), stone)).collect()
}

fn fill_row(builder: &mut Builder, shape: Shape, level: ModelId, below: ModelId, width: u32) -> Result<()> {
    let row = stones(builder, level, "stone", width - 1);
    row.iter().try_for_each(|&stone| {
        builder.couple((level, if shape == Shape::Ho { "in2" } else { "in1" }), (stone, "in"))
    })?;
    if shape != Shape::Li {
        row.windows(2).try_for_each(|pair| builder.couple((pair[0], "out"), (pair[1], "in")))?;
    }
    if shape == Shape::Ho {
        builder.couple((level, "in1"), (below, "in2"))?;
        row.iter().try_for_each(|&stone| builder.couple((stone, "out"), (level, "out2")))?;
    }
    Ok(())
}

fn fill_triangle(builder: &mut Builder, level: ModelId, below: ModelId, width: u32) -> Result<()> {
    let mut above = stones(builder, level, "row1", width - 1);
    for &stone in &above {
        builder.couple((level, "in2"), (stone, "in"))?;
        builder.couple((stone, "out"), (below, "in2"))?;
    }
    for number in 2..=width {
        let row = stones(builder, level, &format!("row{number}"), width - number + 1);
        builder.couple((level, "in2"), (row[0], "in"))?;
        for (index, &stone) in row.iter().enumerate() {
            let fed = if number == 2 { &above[..] } else { &above[index + 1..=index + 1] };
            fed.iter().try_for_each(|&other| builder.couple((stone, "out"), (other, "in")))?;
        }
        above = row;
    }
    Ok(())
}

/// Atomic models, internal transitions, external transitions and events.
pub(crate) fn counts(simulation: &mut Simulation) -> [u64; 4] {
    let world = simulation.world_mut();
    world.query::<&Devs<Stone>>().iter(world).map(Devs::model).fold([0; 4], |sums, stone| {
        let own = [1, stone.internals, stone.externals, stone.events];
        std::array::from_fn(|at| sums[at] + u64::from(own[at]))
    })
}
