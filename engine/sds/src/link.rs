//! Tells each system what it is coupled to.

use std::sync::Arc;

use bevy_ecs::prelude::*;
use portato_core::{Model, Network, Notices, Ports, Role, Routes, Signals};
use portato_expr::Type;

use crate::model::Sequential;

pub(crate) fn link(
    mut models: Query<(&Model, &Ports, &mut Sequential)>,
    (network, routes, signals): (Res<Network>, Res<Routes>, Res<Signals>),
    mut notices: ResMut<Notices>,
) {
    let (mut symbols, mut unheard) = (None, None);
    for (model, ports, mut sequential) in &mut models {
        sequential.system.symbols =
            symbols.get_or_insert_with(|| Arc::new(network.symbols().clone())).clone();
        let rules = sequential.system.rules.clone();
        sequential.holders.clear();
        sequential.prompts.clear();
        for &(port, at) in &rules.outputs {
            let holders = routes.receivers(ports.id(port)).filter_map(|(receiver, input)| {
                let ports = network.ports(receiver);
                ports.slot(input).filter(|_| matches!(network.spec(ports.id(input)).role, Role::Hold(_)))
            });
            sequential.holders.extend(holders.map(|slot| (slot, at)));
        }
        if sequential.next_sweep().is_some() {
            continue;
        }
        for at in 0..rules.inputs {
            // Only a boolean's changes between events are located.
            if rules.names.ty(at) == Type::Boolean || !signals.varies(ports.frame.at(at as u32)) {
                sequential.prompts.push(at);
            } else {
                unheard.get_or_insert_with(|| format!("{}.{}", network.path(model.0), rules.names.name(at)));
            }
        }
    }
    if let Some(input) = unheard {
        notices.push(format!(
            "`{input}` changes between events, which starts no sweep; give the system a `period`, or couple a \
             comparison to it"
        ));
    }
}
