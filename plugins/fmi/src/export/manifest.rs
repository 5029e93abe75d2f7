//! What the exporter leaves for the server. Only the program that wrote it ever reads it.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use portato_continuous::Method;
use portato_expr::Value;
use portato_scenario::Settings;
use serde::{Deserialize, Serialize};

/// The names of the manifest and of the scenario's folder, among the resources.
pub(super) const MANIFEST: &str = "manifest.json";
pub(super) const MODEL: &str = "model";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Role {
    Param,
    Input,
    /// An output that is a signal.
    Signal,
    /// An output that holds the last message of an event port.
    Event,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Variable {
    pub(super) name: String,
    /// The param's name or the port's path, which an input and an output may share.
    pub(super) path: String,
    pub(super) role: Role,
    #[serde(with = "written")]
    pub(super) start: Value,
    pub(super) continuous: bool,
}

impl Variable {
    pub(super) fn new(path: String, role: Role, start: Value) -> Variable {
        let continuous = role == Role::Input && matches!(start, Value::Number(_));
        Variable { name: path.clone(), path, role, start, continuous }
    }

    pub(super) fn is_output(&self) -> bool {
        matches!(self.role, Role::Signal | Role::Event)
    }
}

/// A value as it is written in an expression, because JSON has no infinity.
mod written {
    use portato_expr::Value;
    use serde::{Deserialize, Deserializer, Serializer};

    pub(super) fn serialize<S: Serializer>(value: &Value, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(value)
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Value, D::Error> {
        let text = String::deserialize(deserializer)?;
        let symbol = |_| Value::Symbol(text.trim_matches('\'').to_owned());
        Ok(text
            .parse()
            .map(Value::Boolean)
            .or_else(|_| text.parse().map(Value::Number))
            .unwrap_or_else(symbol))
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Manifest {
    /// The scenario's file, within [`MODEL`].
    pub(super) file: PathBuf,
    pub(super) token: String,
    /// Their value references count from 1, since 0 is the time.
    pub(super) variables: Vec<Variable>,
    params: Vec<(String, String)>,
    seed: Option<u64>,
    method: Option<String>,
    tolerances: [Option<f64>; 2],
}

impl Manifest {
    /// `fingerprint` is that of the scenario's files.
    pub(super) fn new(
        file: &Path,
        settings: &Settings,
        variables: Vec<Variable>,
        fingerprint: u64,
    ) -> Manifest {
        let mut hasher = DefaultHasher::new();
        format!("{settings:?} {variables:?}").hash(&mut hasher);
        Manifest {
            file: file.to_owned(),
            token: format!("{{{fingerprint:016x}-{:016x}}}", hasher.finish()),
            params: settings.params.clone(),
            seed: settings.seed,
            method: settings.method.map(|method| method.to_string()),
            tolerances: [settings.rtol, settings.atol],
            variables,
        }
    }

    /// The settings for a run in which the variables start with `values`.
    pub(super) fn settings(&self, values: &[Value]) -> Settings {
        let params = self.variables.iter().zip(values).filter(|(variable, _)| variable.role == Role::Param);
        let mut settings = Settings::default();
        settings.params.clone_from(&self.params);
        settings.params.extend(params.map(|(variable, value)| (variable.path.clone(), value.to_string())));
        (settings.seed, settings.method) = (self.seed, self.method.as_deref().and_then(Method::named));
        [settings.rtol, settings.atol] = self.tolerances;
        settings
    }
}
