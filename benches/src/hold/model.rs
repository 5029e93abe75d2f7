//! The hold model, written against the public API as any user's models would be.

use portato::prelude::*;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Draws a node's next wait, and which neighbour gets its message.
pub(crate) trait Dice: Send + Sync + 'static {
    fn new(index: u32, setup: &Setup) -> Self;
    fn throw(&mut self) -> (f64, u8);
}

/// The stream that a model written in RON draws from.
impl Dice for Random {
    fn new(_: u32, setup: &Setup) -> Self {
        setup.random()
    }

    fn throw(&mut self) -> (f64, u8) {
        (self.exponential(1.0), (4.0 * self.unit()) as u8)
    }
}

/// The generator of `peers/hold.cpp`, so that both sides have the same events and pay the same for them.
pub(crate) struct SplitMix(u64);

impl Dice for SplitMix {
    fn new(index: u32, _: &Setup) -> Self {
        SplitMix(index.into())
    }

    fn throw(&mut self) -> (f64, u8) {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let bits = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        let bits = bits ^ bits >> 31;
        (-(((bits >> 11) + 1) as f64 / (1u64 << 53) as f64).ln(), (bits & 3) as u8)
    }
}

const PORTS: [&str; 4] = ["a", "b", "c", "d"];

struct Node<D> {
    input: Input<f64>,
    outputs: [Output<f64>; 4],
    dice: D,
    remaining: f64,
    port: u8,
    received: u32,
}

impl<D: Dice> Atomic for Node<D> {
    fn time_advance(&self) -> f64 {
        self.remaining
    }

    fn output(&self, outputs: &mut Outputs) {
        outputs.send(self.outputs[usize::from(self.port)], 1.0);
    }

    fn internal(&mut self, _: &mut Context) {
        (self.remaining, self.port) = self.dice.throw();
    }

    fn external(&mut self, elapsed: f64, inputs: &Inputs, _: &mut Context) {
        // The wait was rounded to a tick, so it can be overrun by half of one.
        self.remaining = (self.remaining - elapsed).max(0.0);
        self.received += inputs.on(self.input).count() as u32;
    }
}

pub(crate) fn build<D: Dice>(count: u32) -> Result<Simulation> {
    let mut app = portato::app();
    let (mut builder, array) = (Builder::new(app.world_mut()), Place::new(ModelId::ROOT, "node"));
    let mut node = |index| {
        builder.atomic(array.element(index), |setup| {
            let mut dice = D::new(index, setup);
            let (remaining, port) = dice.throw();
            let (input, outputs) = (setup.input("in"), PORTS.map(|name| setup.output(name)));
            Node { input, outputs, dice, remaining, port, received: 0 }
        })
    };
    let nodes: Vec<ModelId> = (0..count).map(&mut node).collect();
    for (i, &from) in (0u64..).zip(&nodes) {
        for (port, name) in (0u64..).zip(PORTS) {
            let jump = (i * i + port) % 1_000_003 * (7919 + 104_729 * port) % u64::from(count - 1);
            builder.couple((from, name), (nodes[(i + 1 + jump) as usize % nodes.len()], "in"))?;
        }
    }
    drop(nodes);
    Ok(Simulation::new(app)?)
}

/// The messages received, and their sum weighted by the receiver's index.
pub(crate) fn received<D: Dice>(simulation: &mut Simulation) -> [f64; 2] {
    let world = simulation.world_mut();
    let mut nodes = world.query::<&Devs<Node<D>>>();
    let counts = nodes.iter(world).map(|node| f64::from(node.model().received));
    counts
        .zip(0u32..)
        .fold([0.0; 2], |[all, sum], (count, index)| [all + count, sum + count * f64::from(index)])
}
