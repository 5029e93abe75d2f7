//! The flexible manufacturing cell of Ramakrishnan and Thakur (2005), for any ports, robots,
//! machines and routes.
//!
//! Everything here writes ordinary models. A [`Layout`] gives the IO-SDS controller; the kind `Cell`
//! couples it to timed equipment, and the kind `UntimedCell` to equipment that can act at any time,
//! which makes one `Sds` that can be searched for deadlock.

mod controller;
mod equipment;
mod kinds;
mod layout;
mod text;
mod untimed;

use bevy_app::{App, Plugin};
use portato_scenario::RegisterKind;

pub use controller::Size;
pub use layout::Layout;

/// Registers the kinds `Cell` and `UntimedCell`.
#[derive(Debug, Default)]
pub struct CellPlugin;

impl Plugin for CellPlugin {
    fn build(&self, app: &mut App) {
        app.register_kind::<kinds::Cell>().register_kind::<kinds::UntimedCell>();
    }
}
