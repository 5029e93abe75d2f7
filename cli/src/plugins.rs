//! The plugins that make up the engine.

use bevy_app::{App, PluginGroup, PluginGroupBuilder};
use portato_core::Pass;

pub use portato_blocks::BlocksPlugin;
pub use portato_cell::CellPlugin;
pub use portato_continuous::ContinuousPlugin;
pub use portato_core::KernelPlugin;
pub use portato_fmi::FmiPlugin;
pub use portato_hil::HilPlugin;
pub use portato_lookahead::LookAheadPlugin;
pub use portato_ode::OdePlugin;
pub use portato_qss::QssPlugin;
pub use portato_record::RecordPlugin;
pub use portato_scenario::ScenarioPlugin;
pub use portato_sds::SdsPlugin;

/// Everything that the `portato` command has. Any of them can be replaced or left out.
#[derive(Debug, Default)]
pub struct DefaultPlugins;

impl PluginGroup for DefaultPlugins {
    fn build(self) -> PluginGroupBuilder {
        PluginGroupBuilder::start::<Self>()
            .add(KernelPlugin)
            .add(ContinuousPlugin)
            .add(OdePlugin)
            .add(QssPlugin)
            .add(ScenarioPlugin)
            .add(SdsPlugin)
            .add(CellPlugin)
            .add(LookAheadPlugin)
            .add(RecordPlugin)
            .add(BlocksPlugin)
            .add(FmiPlugin)
            .add(HilPlugin)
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
