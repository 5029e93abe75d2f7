//! Builds a scenario into a world.

use bevy_app::App;
use bevy_ecs::prelude::*;
use portato_continuous::{ContinuousState, Guards, Solver};
use portato_core::{
    Builder, Clock, Keepers, Model, ModelId, Network, Resolution, Routes, Sampler, Signals, Simulation, Tick,
};
use portato_expr::{Symbols, Type, is_name};

use super::fork::Defined;
use super::identity::{self, Identity};
use super::types::Globals;
use super::{Scenario, Trial};
use crate::constant::{Constant, Names, Params, check_type};
use crate::definer::Definer;
use crate::error::{LoadError, Span};
use crate::expect::{self, Expectation, Expectations};
use crate::kinds::Contents;
use crate::settings::Settings;
use crate::site::{Origins, Overrides, Site};
use crate::solver::SolverField;
use crate::source::Sources;
use crate::syntax::{Expr, Map, Text};

pub(super) fn build(
    scenario: &Scenario,
    mut app: App,
    settings: &Settings,
    sources: &mut Sources,
) -> Result<Simulation, LoadError> {
    let origins = populate(scenario, app.world_mut(), settings, sources)?;
    super::threads::keep_to_share(app.world_mut());
    let mut keepers = app.world_mut().resource_mut::<Keepers>();
    keepers.add(identity::KEEPER).add(expect::KEEPER).cover::<ContinuousState>().cover::<Guards>();
    let mut simulation = Simulation::new(app).map_err(|error| origins.explain(error))?;
    let world = simulation.world_mut();
    let mut endless = world.query_filtered::<&Model, Or<(With<ContinuousState>, With<Sampler>)>>();
    if let Some(model) =
        endless.iter(world).map(|model| model.0).min().filter(|_| world.resource::<Clock>().end().is_none())
    {
        let path = world.resource::<Network>().path(model);
        let error = LoadError::new(
            scenario.head,
            format!("the field `until` is missing, and `{path}` would run for ever"),
        );
        return Err(error.help(
            "a scenario with continuous or sampled models needs an end time: `until: 10.0`, or `--until 10`",
        ));
    }
    Ok(simulation)
}

fn populate(
    scenario: &Scenario,
    world: &mut World,
    settings: &Settings,
    sources: &mut Sources,
) -> Result<Origins, LoadError> {
    let file = &scenario.file;
    world.get_resource_or_init::<crate::Kinds>().check().map_err(|why| LoadError::new(Span::NONE, why))?;
    let given = given_params(&file.params, settings, sources)?;
    let mut symbols: Symbols = world.resource::<Network>().symbols().clone();
    let mut definer = Definer::new(&scenario.types, sources, &mut symbols);
    let params = define_params(&file.params, &given, &mut definer)?;
    let mut site = Site::new(Builder::new(world), settings);

    // Params may draw random numbers, and the seed may be a param.
    site.params(&params, &Overrides::default())?;
    let written_seed = file.seed.as_ref().map(|seed| seed_of(seed, &mut definer, &mut site)).transpose()?;
    site.builder.network_mut().set_seed(settings.seed.or(written_seed).unwrap_or(0));
    site.random();
    site.values.clear();
    site.params(&params, &Overrides::default())?;
    (definer.globals, site.globals) = (params.0.len(), params.0.len());

    let clock = clock(scenario, settings, &mut definer, &mut site)?;
    site.builder.world().insert_resource(clock);
    definer.resolution = clock.resolution();
    site.solver = settings.adjust(Solver::default());
    site.solver.check().map_err(|message| LoadError::new(Span::NONE, message))?;
    site.choose_solver(&SolverField::define(&file.solver, &mut definer)?, &Overrides::default())?;

    let contents = Defined::once(site.builder.world(), || {
        // An included type is checked only if it is used: it may need params that this file lacks.
        let mut own_types = scenario.types.values().take(scenario.own_types);
        own_types.try_for_each(|(name, _)| definer.named(name).map(drop))?;
        let none = Map::default();
        Contents::define(file.models.as_ref().unwrap_or(&none), &file.couplings, &file.select, &mut definer)
    })?;
    let names = definer.names;
    *site.builder.network_mut().symbols_mut() = symbols;
    remember(scenario, &names, &mut site);
    contents.build(&mut site, ModelId::ROOT)?;

    let routes = site
        .builder
        .world()
        .resource_scope(|world, mut signals: Mut<Signals>| Routes::preview(world.resource(), &mut signals));
    let routes = routes.map_err(|error| site.origins.explain(error))?;
    if site.builder.world().contains_resource::<Trial>() {
        return Ok(site.origins);
    }
    let recording = file.record.build(scenario.title.clone(), &names, &routes, &mut site)?;
    site.builder.world().insert_resource(recording);
    Expectation::build_all(&file.expect, &names, &routes, &mut site)?;
    site.builder.world().insert_resource(super::control::Globals(names, site.values));
    Ok(site.origins)
}

/// Leaves in the world what checkpoints and dynamic structure need to know of the scenario.
fn remember(scenario: &Scenario, names: &Names, site: &mut Site) {
    let network = site.builder.network();
    let param =
        |((name, ty), &raw): (&(String, Type), &f64)| (name.clone(), network.symbols().value(*ty, raw));
    let params = names.0.iter().zip(&site.values).map(param).collect();
    let identity = Identity { seed: network.seed(), params, text: scenario.checksum.clone() };
    site.builder.world().insert_resource(identity);
    let globals = Globals {
        scenario: scenario.clone(),
        settings: site.settings.clone(),
        names: names.clone(),
        values: site.values.clone(),
        solver: site.solver,
        defined: Default::default(),
    };
    globals.offer(site.builder.world());
}

/// The text of each `--set`, by the param's place. It is added to the sources to be pointed at.
pub(super) fn given_params(
    params: &Map<Expr>,
    settings: &Settings,
    sources: &mut Sources,
) -> Result<Vec<Option<Text>>, LoadError> {
    let mut given = vec![None; params.len()];
    for (name, value) in &settings.params {
        let source = sources.add("--set".into(), &format!("{name}={value}"));
        let Some(index) = params.position(name) else {
            let error =
                Text::verbatim(name, source.start).error(format!("the scenario has no param `{name}`"));
            return Err(error.suggest(name, params.names()));
        };
        given[index] = Some(Text::verbatim(value, source.start + name.len() + 1));
    }
    Ok(given)
}

pub(super) fn define_params(
    written: &Map<Expr>,
    given: &[Option<Text>],
    definer: &mut Definer,
) -> Result<Params, LoadError> {
    let mut params = definer.params(written)?;
    for (index, ((name, default), text)) in params.0.iter_mut().zip(given).enumerate() {
        let Some(text) = text else { continue };
        // A shell eats the quotes of a symbol, so they may be left out.
        let quoted =
            (default.ty == Type::Symbol && is_name(text.as_str())).then(|| Text::from(&*format!("'{text}'")));
        let earlier = Names(definer.names.0[..index].to_vec());
        let value = earlier.constant(quoted.as_ref().unwrap_or(text), definer.symbols, true)?;
        check_type(text, value.ty, default.ty, &format!("the param `{name}`"))?;
        *default = Constant { ty: default.ty, ..value };
    }
    Ok(params)
}

fn seed_of(seed: &Expr, definer: &mut Definer, site: &mut Site) -> Result<u64, LoadError> {
    // A number of up to 64 bits would lose digits as an expression.
    seed.text().as_str().parse().or_else(|_| site.whole(&definer.number(seed, "the seed")?, 1 << 53))
}

fn clock(
    scenario: &Scenario,
    settings: &Settings,
    definer: &mut Definer,
    site: &mut Site,
) -> Result<Clock, LoadError> {
    let mut resolution = Resolution::default();
    if let Some(length) = &scenario.file.resolution {
        let length = definer.number(length, "the resolution")?;
        let valid = |length| Resolution::new(length).inspect(|&valid| resolution = valid).is_some();
        site.require(&length, "a positive `resolution`", valid)?;
    }
    let written =
        scenario.file.until.as_ref().map(|until| definer.number(until, "the end time")).transpose()?;
    let (until, span) = match (settings.until, &written) {
        (Some(until), _) => {
            let fixed = written.as_ref().filter(|written| !written.program.draws());
            let is_early =
                fixed.and_then(|written| site.evaluate(written).ok()).is_none_or(|end| until < end);
            site.builder.world().resource_mut::<Expectations>().ends_early = is_early;
            (until, Span::NONE)
        }
        (None, Some(until)) => (site.evaluate(until)?, until.text.span()),
        (None, None) => return Ok(Clock::new(resolution, None)),
    };
    if !(until >= 0.0 && until.is_finite()) {
        return Err(LoadError::new(span, format!("`until` must be a finite time of 0 or more, not {until}")));
    }
    let end = resolution.nearest(until);
    if end >= Tick::BEYOND {
        let message = format!(
            "`until` is {until:e}, but at this resolution the clock counts only to {:.3e} s",
            resolution.seconds(Tick::BEYOND)
        );
        return Err(LoadError::new(span, message).help("choose a coarser `resolution`"));
    }
    Ok(Clock::new(resolution, Some(end)))
}
