//! Puts the sampled models in dependency order.

use bevy_ecs::prelude::*;
use petgraph::algo::{kosaraju_scc, toposort};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::{Entry, Sampler, Samplers};
use crate::heap::Heap;
use crate::horizon::{Horizon, Lane};
use crate::id::ModelId;
use crate::model::{Model, Ports};
use crate::network::{LinkError, Network, Routes, Target};
use crate::signals::{Signals, Slot};
use crate::time::Tick;

/// Orders the sampled models and schedules their first ticks.
///
/// A model comes after those whose outputs its own outputs read, directly or through the signals of
/// other models. A loop of the direct sort is an error. Any other passes through a held input, and is
/// opened there: the first model in it sees what was held before the tick.
pub(crate) fn link(world: &mut World) -> Result<(), LinkError> {
    let mut query = world.query::<(&Model, Entity, &Ports, &Sampler)>();
    let mut models: Vec<_> = query.iter(world).collect();
    models.sort_unstable_by_key(|(model, ..)| model.0);
    let (network, routes, signals) =
        (world.resource::<Network>(), world.resource::<Routes>(), world.resource::<Signals>());

    let mut writers: FxHashMap<Slot, Vec<(usize, usize)>> = FxHashMap::default();
    for (sender, (_, _, ports, sampler)) in models.iter().enumerate() {
        for (output, (index, _)) in sampler.sent().enumerate() {
            let reached = routes.targets.of(ports.id(index)).filter_map(|target| match target {
                Target::Model(model, input) => network.ports(model).slot(input),
                Target::Log(_) => None,
            });
            for slot in reached.chain(ports.slot(index)) {
                writers.entry(slot).or_default().push((sender, output));
            }
        }
    }

    // An edge's weight says whether it is direct.
    let mut graph: DiGraph<(), bool> = DiGraph::new();
    let nodes: Vec<NodeIndex> = models.iter().map(|_| graph.add_node(())).collect();
    let mut feeds = vec![Vec::new(); models.len()];
    for (receiver, (_, _, _, sampler)) in models.iter().enumerate() {
        for index in 0..sampler.inputs.len() {
            let input = sampler.frame.at(index as u32);
            for slot in signals.upstream([input], |_| true) {
                for &(sender, output) in writers.get(&slot).into_iter().flatten() {
                    feeds[sender].push((output, slot));
                    if sampler.law.feeds_through(index) {
                        graph.add_edge(nodes[sender], nodes[receiver], slot == input);
                    }
                }
            }
        }
    }

    let direct = graph.filter_map(|_, ()| Some(()), |_, &direct| direct.then_some(()));
    let mut order =
        toposort(&direct, None).map_err(|_| mealy_loop(network, &direct, |node| models[node.index()].0.0))?;
    let mut component = vec![0; models.len()];
    for (place, members) in kosaraju_scc(&graph).into_iter().rev().enumerate() {
        members.into_iter().for_each(|node| component[node.index()] = place);
    }
    order.sort_by_key(|node| component[node.index()]);

    let mut samplers = Samplers::default();
    for node in order {
        let (model, entity, ..) = models[node.index()];
        let mut feeds = std::mem::take(&mut feeds[node.index()]);
        feeds.sort_unstable();
        feeds.dedup();
        samplers.entries.push(Entry { model: model.0, entity, feeds });
    }
    world.insert_resource(samplers);
    post(world);
    Ok(())
}

/// Schedules the next tick of each sampled model.
pub(crate) fn post(world: &mut World) {
    let mut next = Heap::default();
    for (entry, rank) in world.resource::<Samplers>().entries.iter().zip(0..) {
        next.set(rank, world.get::<Sampler>(entry.entity).map_or(Tick::NEVER, Sampler::next_tick));
    }
    world.resource_mut::<Horizon>().set_due(Lane::SAMPLE, next.peek().map_or(Tick::NEVER, |(tick, _)| tick));
    world.resource_mut::<Samplers>().next = next;
}

fn mealy_loop(network: &Network, graph: &DiGraph<(), ()>, model: impl Fn(NodeIndex) -> ModelId) -> LinkError {
    let members: Vec<ModelId> = crate::cycle::find(graph).into_iter().map(model).collect();
    let paths = crate::cycle::print(members.iter().map(|&member| network.path(member)));
    let message = format!("in this loop of sampled models every output reads an input: {paths}");
    LinkError::new(members.first().copied().unwrap_or(ModelId::ROOT), message)
        .help("give one of them outputs that read only its `vars`, which delays the loop by one period")
}
