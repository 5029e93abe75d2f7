//! Looks for the supervisor that a scenario asks for.

use bevy_ecs::prelude::World;
use portato_finite::{Objectives, Search, Synthesis, Watch};

use crate::control::number;
use crate::{Control, Error, Plant};

impl Control {
    /// Looks for a supervisor of `plant`, which was [lowered](Plant::for_synthesis) from `world`.
    pub fn synthesize(&self, plant: &Plant, world: &World, search: &mut Search) -> Result<Synthesis, Error> {
        let objectives = self.objectives();
        if objectives == Objectives::default() {
            let error = self.plant.error(format!("there is no objective for `{}`", self.plant));
            return Err(error.help("add `forbid`, `forbid_transitions` or `require_paths`").into());
        }
        let margin = self.watch.as_ref().map(|margin| number(margin, world)).transpose()?;
        let watch = margin.map_or(Watch::Off, |margin| Watch::Windows { margin });
        let synthesis = portato_finite::synthesize(plant.network(), &objectives, watch, search)
            .map_err(|error| self.locate(error))?;
        if let Ok(supervisor) = &synthesis.outcome {
            plant.check_within_bounds(supervisor, search)?;
        }
        Ok(synthesis)
    }
}
