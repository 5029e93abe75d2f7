//! What goes wrong in a microstep.

use crate::fault::Fault;
use crate::id::ModelId;
use crate::network::Network;
use crate::signals::Slot;

/// A fault, before the names have been looked up.
pub(crate) enum Trouble {
    Model(ModelId, String, Option<String>),
    NanMessage(ModelId, u32),
    NanSignal(Slot),
    Runaway,
}

impl Trouble {
    pub(crate) fn panic(model: ModelId, panic: &str) -> Trouble {
        Trouble::Model(model, format!("the model {panic}"), None)
    }

    /// The fault, for trouble that has no need of the models themselves.
    pub(crate) fn fault(self, network: &Network, time: f64) -> Fault {
        match self {
            Trouble::Model(model, message, help) => {
                Fault { help, ..Fault::new(time, [network.path(model)], message) }
            }
            Trouble::NanMessage(model, index) => {
                let port = network.port_path(network.ports(model).id(index));
                Fault::new(
                    time,
                    [network.path(model)],
                    format!("the message on `{port}` is not a number (NaN)"),
                )
            }
            Trouble::NanSignal(slot) => network.nan_fault(slot, time),
            Trouble::Runaway => {
                Fault::new(time, [], "a zero-time loop: events keep causing each other and time stands still")
            }
        }
    }
}
