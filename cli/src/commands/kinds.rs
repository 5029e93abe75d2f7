//! `portato kinds`

use portato_scenario::KindInfo;

use super::outcome::{Exit, Failure, print};
use super::{Factory, Outcome};

/// List the kinds of model, with their fields and ports
#[derive(clap::Args)]
#[command(after_help = "Example:\n  portato kinds Dtss")]
pub(super) struct Kinds {
    /// The one kind to show
    kind: Option<String>,
}

impl Kinds {
    pub(super) fn execute(self, factory: Factory) -> Outcome {
        let app = factory();
        let kinds = app.world().resource::<portato_scenario::Kinds>();
        let wanted =
            |info: &&KindInfo| self.kind.as_ref().is_none_or(|name| name.eq_ignore_ascii_case(info.name));
        let pages: Vec<String> = kinds.all().filter(wanted).map(page).collect();
        match &self.kind {
            Some(name) if pages.is_empty() => {
                Err(Failure::unknown("kind", name, kinds.all().map(|info| info.name)))
            }
            _ => print(&pages.join("\n")).map(|()| Exit::Done),
        }
    }
}

fn page(info: &KindInfo) -> String {
    let mut page = format!("{}: {}\n", info.name, info.summary);
    for (heading, rows) in
        [("fields", info.fields), ("ports", info.ports)].into_iter().filter(|(_, rows)| !rows.is_empty())
    {
        let width = rows.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
        page += &format!("  {heading}\n");
        page.extend(rows.iter().map(|(name, meaning)| format!("    {name:width$}  {meaning}\n")));
    }
    page
}
