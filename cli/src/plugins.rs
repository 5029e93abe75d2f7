//! The plugins that make up the engine.

use bevy_app::{App, PluginGroup, PluginGroupBuilder};

/// Everything that the `portato` command has. Any of them can be replaced or left out.
#[derive(Debug, Default)]
pub struct DefaultPlugins;

impl PluginGroup for DefaultPlugins {
    fn build(self) -> PluginGroupBuilder {
        PluginGroupBuilder::start::<Self>()
            .add(portato_core::KernelPlugin)
            .add(portato_continuous::ContinuousPlugin)
            .add(portato_ode::OdePlugin)
            .add(portato_scenario::ScenarioPlugin)
            .add(portato_record::RecordPlugin)
            .add(portato_blocks::BlocksPlugin)
    }
}

/// An app with the [`DefaultPlugins`], and no models yet.
pub fn app() -> App {
    let mut app = App::empty();
    app.add_plugins(DefaultPlugins);
    app
}
