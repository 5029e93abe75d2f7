//! DEVStone beside the `xdevs` crate.

mod model;

use xdevs::devstone::{HI, HO, HOmod, LI};
use xdevs::simulation::RootCoordinator;

use crate::harness::{Row, measure};
use model::Shape;

pub(crate) fn rows() -> Vec<Row> {
    let sizes = [
        ("LI", Shape::Li, 2000, 1000),
        ("HI", Shape::Hi, 200, 200),
        ("HO", Shape::Ho, 200, 200),
        ("HOmod", Shape::HoMod, 30, 20),
    ];
    let row = |(name, shape, width, depth): (&str, Shape, u32, u32)| {
        // xdevs does not give out its counts, so ours are checked against the closed forms.
        let ours = move || {
            let mut simulation = None;
            let measured = measure(
                || Ok(simulation.insert(model::build(shape, width, depth)?)),
                |simulation| Ok(simulation.run().map(|()| Vec::new())?),
            )?;
            let counts = simulation.as_mut().map(model::counts).unwrap_or_default();
            if counts[..3] != expected(shape, width.into(), depth.into()) {
                return Err(format!("the counts are wrong: {counts:?}").into());
            }
            Ok(measured)
        };
        let create = match shape {
            Shape::Li => LI::create,
            Shape::Hi => HI::create,
            Shape::Ho => HO::create,
            Shape::HoMod => HOmod::create,
        };
        let theirs = move || {
            let setup = || Ok(RootCoordinator::new(create(width as usize, depth as usize, 0, 0)));
            measure(setup, |root| {
                root.simulate(f64::INFINITY);
                Ok(Vec::new())
            })
        };
        Row::new(format!("DEVStone {name} {width}x{depth}"), ours, "xdevs 0.4.0", theirs)
    };
    sizes.map(row).into()
}

/// Atomic models, internal transitions and external transitions.
fn expected(shape: Shape, width: u64, depth: u64) -> [u64; 3] {
    let (row, levels) = (width - 1, depth - 1);
    let triangle = row * width / 2;
    let (atomics, transitions) = match shape {
        Shape::Li => (row * levels, row * levels),
        Shape::Hi | Shape::Ho => (row * levels, triangle * levels),
        Shape::HoMod => (
            (row + triangle) * levels,
            (0..levels).map(|above| (1 + above * row) * triangle + (width + above * row) * row).sum(),
        ),
    };
    [atomics + 1, transitions + 1, transitions + 1]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_equal_the_published_ones() {
        // Width and depth; LI's atomics; HI's transitions; HOmod's atomics, transitions and events.
        let table = [
            (2, 2, 2, 2, [3, 4, 4]),
            (5, 5, 17, 41, [57, 457, 1_489]),
            (10, 10, 82, 406, [487, 18_712, 92_764]),
            (30, 20, 552, 8_266, [8_817, 2_325_772, 14_578_939]),
        ];
        for (width, depth, atomics, chained, [triangles, transitions, events]) in table {
            for shape in [Shape::Li, Shape::Hi, Shape::Ho, Shape::HoMod] {
                let mut simulation = model::build(shape, width, depth).unwrap();
                simulation.run().unwrap();
                let counts = model::counts(&mut simulation);
                match shape {
                    Shape::Li => assert_eq!(counts, [atomics; 4]),
                    Shape::Hi | Shape::Ho => assert_eq!(counts[..3], [atomics, chained, chained]),
                    Shape::HoMod => assert_eq!(counts, [triangles, transitions, transitions, events]),
                }
                assert_eq!(counts[..3], expected(shape, width.into(), depth.into()), "{shape:?}");
            }
        }
    }
}
