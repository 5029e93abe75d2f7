//! Groups the states into islands.

use std::collections::BTreeMap;

use bevy_ecs::prelude::*;
use petgraph::unionfind::UnionFind;
use portato_continuous::{Equations, Family, Method, Solver, Watches};
use portato_core::{Definition, Model, Network, Signals};

use crate::island::Island;
use crate::opaque::Opaque;
use crate::stage::Islands;
use crate::system::Assembly;

pub(crate) fn link(
    mut commands: Commands,
    mut islands: ResMut<Islands>,
    (equations, watches, signals): (Res<Equations>, Res<Watches>, Res<Signals>),
) {
    // After a change of structure, the islands of the old one are still there.
    std::mem::take(&mut *islands).entities.into_iter().for_each(|island| commands.entity(island).despawn());
    let mut joined = UnionFind::<u32>::new(equations.len());
    for curve in equations.of_family(Family::Ode) {
        for read in equations.curves_read(curve, &signals).filter(|&read| (read as usize) < equations.len()) {
            joined.union(curve, read);
        }
    }
    let mut members: Vec<Vec<u32>> = Vec::new();
    islands.of_curve = vec![u32::MAX; equations.len()];
    for curve in equations.of_family(Family::Ode) {
        let root = joined.find_mut(curve) as usize;
        if islands.of_curve[root] == u32::MAX {
            islands.of_curve[root] = members.len() as u32;
            members.push(Vec::new());
        }
        islands.of_curve[curve as usize] = islands.of_curve[root];
        members[islands.of_curve[root] as usize].push(curve);
    }
    for curves in members {
        let solver =
            curves.iter().map(|&curve| equations.get(curve).solver).reduce(stricter).unwrap_or_default();
        let watched =
            curves.iter().copied().enumerate().filter(|&(_, curve)| watches.is_watched(curve)).collect();
        let island = Island::new(curves, watched, solver, &equations, &signals);
        islands.entities.push(commands.spawn(island).id());
    }
}

/// The solver for two models in one island: the tighter tolerances, and the method that copes with more.
fn stricter(a: Solver, b: Solver) -> Solver {
    let strength = |method: Method| match method {
        Method::Tsit45 => 0,
        Method::Auto => 1,
        _ => 2,
    };
    let method = if strength(b.method) > strength(a.method) { b.method } else { a.method };
    Solver { method, rtol: a.rtol.min(b.rtol), atol: a.atol.min(b.atol) }
}

/// Hands the blocks to their islands.
pub(crate) fn link_blocks(
    mut commands: Commands,
    (blocks, mut query): (Query<(&Model, &Opaque)>, Query<&mut Island>),
    (islands, equations): (Res<Islands>, Res<Equations>),
    (signals, network): (Res<Signals>, Res<Network>),
) {
    let mut members: BTreeMap<u32, Vec<_>> = BTreeMap::new();
    // Linking may have been given up before it came to a block.
    for (model, opaque) in &blocks {
        let Definition::Curve(last) = signals.definition(opaque.alarm) else { continue };
        let Some(&island) = islands.of_curve.get(last as usize) else { return };
        let first = last + 1 - (opaque.wiring.states.len() + opaque.algebraic()) as u32;
        members.entry(island).or_default().push((model.0, opaque, first));
    }
    for (index, blocks) in members {
        let Ok(mut island) = query.get_mut(islands.entities[index as usize]) else { continue };
        match Assembly::new(&island.curves, &blocks, &equations, &signals, &network) {
            Ok(assembly) => island.adopt(assembly),
            Err(error) => return commands.insert_resource(error),
        }
    }
}
