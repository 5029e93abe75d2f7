//! Writes expressions and systems as a scenario has them.

/// The parts with `separator` between them, or `nothing` if there are none.
pub(crate) fn join(parts: impl IntoIterator<Item = String>, separator: &str, nothing: &str) -> String {
    let parts: Vec<String> = parts.into_iter().collect();
    if parts.is_empty() { nothing.to_owned() } else { parts.join(separator) }
}

pub(crate) fn list(parts: impl IntoIterator<Item = String>) -> String {
    join(parts, ", ", "")
}

pub(crate) fn quoted(parts: impl IntoIterator<Item = String>) -> String {
    list(parts.into_iter().map(|part| format!("{part:?}")))
}

pub(crate) fn any(conditions: impl IntoIterator<Item = String>) -> String {
    join(conditions, " || ", "false")
}

pub(crate) fn all(conditions: impl IntoIterator<Item = String>) -> String {
    join(conditions, " && ", "true")
}

pub(crate) fn sum(terms: impl IntoIterator<Item = String>) -> String {
    join(terms, " + ", "0")
}

/// The station whose condition holds, of which there is at most one; else -1. It does not nest, so
/// it can be of any length.
pub(crate) fn pick(cases: impl IntoIterator<Item = (String, usize)>) -> String {
    let cases: Vec<_> =
        cases.into_iter().map(|(condition, value)| format!("if({condition}, {value}, -1)")).collect();
    if cases.len() > 1 { format!("max({})", list(cases)) } else { join(cases, "", "-1") }
}

/// The nodes of a system, in the order of a sweep.
#[derive(Default)]
pub(crate) struct Nodes(pub(crate) Vec<Node>);

pub(crate) struct Node {
    pub(crate) name: String,
    pub(crate) rule: String,
    /// `init`, and `domain` if there is one.
    fields: String,
}

impl Nodes {
    pub(crate) fn flag(&mut self, name: String, init: bool, rule: String) {
        self.0.push(Node { name, rule, fields: format!("init: {init}") });
    }

    /// A whole number that starts at `least` and stays below `end`.
    pub(crate) fn number(&mut self, name: String, (least, end): (i32, usize), rule: String) {
        self.0.push(Node { name, rule, fields: format!("init: {least}, domain: [\"{least}..{end}\"]") });
    }

    /// A system of these nodes that settles, with the fields `before` and `after` them.
    pub(crate) fn sds(&self, before: &str, after: &str) -> String {
        let line =
            |Node { name, rule, fields }: &Node| format!("        {name:?}: ({fields}, rule: {rule:?}),\n");
        let nodes: String = self.0.iter().map(line).collect();
        format!("Sds(\n    {before},\n    nodes: {{\n{nodes}    }},\n    {after},\n    settle: true,\n)")
    }
}
