//! The plugins that make up the engine.

use bevy_app::{App, PluginGroup, PluginGroupBuilder};
use portato_core::Pass;

/// Everything that the `portato` command has. Any of them can be replaced or left out.
#[derive(Debug, Default)]
pub struct DefaultPlugins;

impl PluginGroup for DefaultPlugins {
    fn build(self) -> PluginGroupBuilder {
        PluginGroupBuilder::start::<Self>()
            .add(portato_core::KernelPlugin)
            .add(portato_continuous::ContinuousPlugin)
            .add(portato_ode::OdePlugin)
            .add(portato_qss::QssPlugin)
            .add(portato_scenario::ScenarioPlugin)
            .add(portato_sds::SdsPlugin)
            .add(portato_cell::CellPlugin)
            .add(portato_lookahead::LookAheadPlugin)
            .add(portato_record::RecordPlugin)
            .add(portato_blocks::BlocksPlugin)
            .add(portato_fmi::FmiPlugin)
            .add(portato_hil::HilPlugin)
    }
}

/// An app with the [`DefaultPlugins`], and no models yet.
pub fn app() -> App {
    app_with(|_| {})
}

/// The same, to which `extend` adds your plugins. Forks of a simulation get them too.
pub fn app_with(extend: impl Fn(&mut App) + Send + Sync + 'static) -> App {
    portato_scenario::forkable(move |app| {
        app.add_plugins(DefaultPlugins);
        let systems = |app: &App| app.get_schedule(Pass).map(|pass| pass.graph().systems.len());
        let ours = systems(app);
        extend(app);
        if systems(app) == ours {
            app.insert_resource(portato_scenario::Divisible);
        }
    })
}
