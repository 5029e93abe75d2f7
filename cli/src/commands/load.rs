//! The arguments that name a scenario and change it, which several commands share.

use std::path::PathBuf;

use portato_continuous::Method;
use portato_core::Simulation;
use portato_scenario::{Diagnosis, Scenario, Settings};

use super::{Factory, tracy};

#[derive(clap::Args, Clone, Debug)]
pub(super) struct Load {
    /// The scenario, or an FMU
    pub(super) file: PathBuf,
    /// Give a scenario param another value; can be repeated
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = assignment)]
    params: Vec<(String, String)>,
    /// End time in seconds
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    until: Option<f64>,
    /// Seed of the random streams
    #[arg(long)]
    seed: Option<u64>,
    /// Method for every continuous model, such as bdf or liqss2
    #[arg(long, value_parser = method)]
    solver: Option<Method>,
    /// Relative tolerance for every continuous model
    #[arg(long, allow_negative_numbers = true)]
    rtol: Option<f64>,
    /// Absolute tolerance for every continuous model
    #[arg(long, allow_negative_numbers = true)]
    atol: Option<f64>,
}

impl Load {
    pub(super) fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.params.clone_from(&self.params);
        (settings.until, settings.seed) = (self.until, self.seed);
        (settings.method, settings.rtol, settings.atol) = (self.solver, self.rtol, self.atol);
        settings
    }

    pub(super) fn build(&self, factory: Factory) -> Result<(Scenario, Simulation), Diagnosis> {
        let app = factory();
        if portato_fmi::is_fmu(&self.file) {
            return portato_fmi::experiment(&self.file, app, &self.settings());
        }
        let scenario = tracy::zone("Load", || Scenario::read(&self.file, &app))?;
        let simulation = tracy::zone("Compile", || scenario.build(app, &self.settings()))?;
        Ok((scenario, simulation))
    }
}

pub(super) fn assignment(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("write NAME=VALUE")?;
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}

fn method(name: &str) -> Result<Method, String> {
    let known = Method::ALL.iter().map(|method| method.to_string().to_lowercase());
    Method::named(name).ok_or_else(|| portato_expr::did_you_mean(name, known).unwrap_or_default())
}
