//! Writes an exported FMU's `modelDescription.xml`.

use std::io;
use std::path::Path;

use portato_expr::Value;
use quick_xml::Writer;
use quick_xml::events::{BytesDecl, Event};

use super::manifest::{Manifest, Role, Variable};
use crate::description::Version;

type Xml = Writer<Vec<u8>>;

#[derive(Clone, Copy)]
pub(super) struct Experiment {
    pub(super) stop: Option<f64>,
    pub(super) step: Option<f64>,
}

/// The name of the library of the FMU at `path`, which must be a name in C.
pub(super) fn identifier(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let name = stem.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
    if name.starts_with(|first: char| first.is_ascii_alphabetic()) { name } else { format!("model_{name}") }
}

fn empty(xml: &mut Xml, tag: &str, attributes: &[(&str, &str)]) -> io::Result<()> {
    xml.create_element(tag).with_attributes(attributes.iter().copied()).write_empty().map(drop)
}

fn nest(
    xml: &mut Xml,
    tag: &str,
    attributes: &[(&str, &str)],
    inner: impl FnOnce(&mut Xml) -> io::Result<()>,
) -> io::Result<()> {
    xml.create_element(tag).with_attributes(attributes.iter().copied()).write_inner_content(inner).map(drop)
}

pub(super) fn describe(
    manifest: &Manifest,
    version: Version,
    title: &str,
    identifier: &str,
    experiment: Experiment,
) -> Vec<u8> {
    let mut xml = Writer::new_with_indent(Vec::new(), b' ', 2);
    let (number, token) =
        if version == Version::Two { ("2.0", "guid") } else { ("3.0", "instantiationToken") };
    let tool = concat!("Portato ", env!("CARGO_PKG_VERSION"));
    let head =
        [("fmiVersion", number), ("modelName", title), (token, &manifest.token), ("generationTool", tool)];
    let mut abilities =
        vec![("modelIdentifier", identifier), ("canHandleVariableCommunicationStepSize", "true")];
    abilities.extend((version == Version::Two).then_some(("canNotUseMemoryManagementFunctions", "true")));
    let times = [("startTime", Some(0.0)), ("stopTime", experiment.stop), ("stepSize", experiment.step)];
    let times: Vec<_> =
        times.iter().filter_map(|&(name, time)| Some((name, format!("{:?}", time?)))).collect();
    let body = |xml: &mut Xml| {
        empty(xml, "CoSimulation", &abilities)?;
        nest(xml, "LogCategories", &[], |xml| {
            ["logStatusWarning", "logStatusError"]
                .iter()
                .try_for_each(|name| empty(xml, "Category", &[("name", name)]))
        })?;
        empty(
            xml,
            "DefaultExperiment",
            &times.iter().map(|(name, time)| (*name, &**time)).collect::<Vec<_>>(),
        )?;
        nest(xml, "ModelVariables", &[], |xml| {
            declare(xml, version, ["time", "0", "independent", "continuous"], &Value::Number(0.0), false)?;
            manifest.variables.iter().zip(1..).try_for_each(|(variable, reference)| {
                let (causality, variability) = match variable.role {
                    Role::Param => ("parameter", "fixed"),
                    role => (
                        if role == Role::Input { "input" } else { "output" },
                        if variable.continuous { "continuous" } else { "discrete" },
                    ),
                };
                let about = [&*variable.name, &u32::to_string(&reference), causality, variability];
                declare(xml, version, about, &variable.start, !variable.is_output())
            })
        })?;
        nest(xml, "ModelStructure", &[], |xml| structure(xml, version, &manifest.variables))
    };
    // Writing to memory cannot fail.
    let _ = xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)));
    let _ = nest(&mut xml, "fmiModelDescription", &head, body);
    xml.into_inner()
}

fn declare(
    xml: &mut Xml,
    version: Version,
    about: [&str; 4],
    value: &Value,
    has_start: bool,
) -> io::Result<()> {
    let about: Vec<_> =
        ["name", "valueReference", "causality", "variability"].into_iter().zip(about).collect();
    let (ty, text) = match value {
        Value::Number(number) => (
            if version == Version::Two { "Real" } else { "Float64" },
            format!("{number:?}").replace("inf", "INF"),
        ),
        Value::Boolean(flag) => ("Boolean", flag.to_string()),
        Value::Symbol(name) => ("String", name.clone()),
    };
    let start = Vec::from_iter(has_start.then_some(("start", &*text)));
    match version {
        Version::Two => nest(xml, "ScalarVariable", &about, |xml| empty(xml, ty, &start)),
        Version::Three if has_start && ty == "String" => {
            nest(xml, ty, &about, |xml| empty(xml, "Start", &[("value", &text)]))
        }
        Version::Three => empty(xml, ty, &[about, start].concat()),
    }
}

fn structure(xml: &mut Xml, version: Version, variables: &[Variable]) -> io::Result<()> {
    let outputs: Vec<usize> =
        (1..=variables.len()).filter(|&reference| variables[reference - 1].is_output()).collect();
    for tag in ["Output", "InitialUnknown"].into_iter().filter(|_| !outputs.is_empty()) {
        match version {
            // Indexes count from 1, and the time comes first.
            Version::Two => nest(xml, &format!("{tag}s"), &[], |xml| {
                outputs
                    .iter()
                    .try_for_each(|output| empty(xml, "Unknown", &[("index", &(output + 1).to_string())]))
            }),
            Version::Three => outputs
                .iter()
                .try_for_each(|output| empty(xml, tag, &[("valueReference", &output.to_string())])),
        }?;
    }
    Ok(())
}
