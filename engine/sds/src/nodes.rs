//! The form with named nodes, whose whole sweep is one program.

use portato_expr::{Graph, Id, Program, Symbols};
use portato_scenario::{Definer, Expr, LoadError, Map, Span, Text, check_type};
use serde::Deserialize;

use crate::domain::Domain;
use crate::names::{Names, Reading, Source};
use crate::state::State;
use crate::variable::Variable;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Node {
    init: Expr,
    rule: Expr,
    domain: Option<Vec<Expr>>,
}

#[derive(Debug)]
pub(crate) struct Nodes {
    /// The places of the nodes among the names, in the order of a sweep.
    order: Vec<usize>,
    /// From the values before a sweep to those of the nodes after it, in that order.
    sweep: Program,
    rules: Vec<(Text, Program)>,
}

impl Nodes {
    pub(crate) fn define(
        nodes: &Map<Node>,
        order: Option<&[Expr]>,
        variables: &mut Vec<Variable>,
        names: &mut Names,
        definer: &mut Definer,
    ) -> Result<Nodes, LoadError> {
        let first = variables.len();
        for (name, Node { init, domain, .. }) in nodes.iter() {
            variables.push(Variable::define(name, init, domain.as_deref(), Source::Signal, names, definer)?);
        }
        let order = match order {
            Some(order) => {
                let find = |name: &Text| {
                    let node = names.all.get_index_of(name.as_str()).and_then(|at| at.checked_sub(first));
                    let unknown = || name.error(format!("the order names `{name}`, which is not a node"));
                    node.ok_or_else(|| unknown().suggest(name.as_str(), nodes.names()))
                };
                permutation(order, nodes.len(), find, |node| nodes[node].0.to_string())?
            }
            None => (0..nodes.len()).collect(),
        };

        let mut rules = Vec::new();
        for (node, (name, Node { rule, .. })) in nodes.iter().enumerate() {
            let mut graph = Graph::default();
            let value = names.parse(rule.text(), Reading::Nodes, &mut graph, definer)?;
            check_type(rule.text(), value.ty, names.ty(first + node), &format!("the node `{name}`"))?;
            rules.push((rule.text().clone(), graph.program(&[value.id])));
        }
        let mut graph = Graph::default();
        let mut newest: Vec<Id> = (0..names.all.len() as u32).map(|at| graph.arg(at)).collect();
        for &node in &order {
            newest[first + node] = graph.splice(&rules[node].1, |_, at| newest[at as usize])[0];
        }
        let order: Vec<usize> = order.into_iter().map(|node| first + node).collect();
        let sweep = graph.program(&order.iter().map(|&at| newest[at]).collect::<Vec<_>>());
        Ok(Nodes { order, sweep, rules })
    }

    pub(crate) fn check_symbols(
        &self,
        names: &Names,
        domains: &[Option<Domain>],
        symbols: &Symbols,
    ) -> Result<(), LoadError> {
        self.rules.iter().try_for_each(|(text, rule)| {
            names.check_symbols(rule, domains, symbols).map_err(|message| text.error(message))
        })
    }

    pub(crate) fn draws(&self) -> bool {
        self.sweep.draws()
    }

    pub(crate) fn reads(&self) -> &[u32] {
        self.sweep.reads()
    }

    pub(crate) fn len(&self) -> usize {
        self.order.len()
    }

    /// Sweeps once. Returns the place of a node that changed, if any did.
    pub(crate) fn sweep(
        &self,
        state: &mut State,
        (names, domains, symbols): (&Names, &[Option<Domain>], &Symbols),
    ) -> Result<Option<usize>, String> {
        let State { values, random, results, .. } = state;
        results.resize(self.order.len(), 0.0);
        self.sweep.evaluate(values, results, random.as_mut());
        let mut changed = None;
        // In the order of the sweep, so that the first bad value is the cause of any others.
        for (&at, &value) in self.order.iter().zip(results.iter()) {
            let stray = match &domains[at] {
                _ if value.is_nan() => Some("a value that is not a number (NaN)".to_owned()),
                Some(domain) => domain.require(value, symbols).err(),
                None => None,
            };
            if let Some(stray) = stray {
                return Err(format!("the rule of `{}` gives {stray}", names.name(at)));
            }
            changed = if values[at] == value { changed } else { Some(at) };
            values[at] = value + 0.0;
        }
        Ok(changed)
    }
}

/// Checks that `order` names each of `count` nodes once, and returns their numbers.
pub(crate) fn permutation(
    order: &[Expr],
    count: usize,
    find: impl Fn(&Text) -> Result<usize, LoadError>,
    name: impl Fn(usize) -> String,
) -> Result<Vec<usize>, LoadError> {
    const ADVICE: &str = "an order is a permutation: it names every node exactly once";
    let (mut listed, mut nodes) = (vec![false; count], Vec::new());
    for text in order.iter().map(Expr::text) {
        let node = find(text)?;
        if std::mem::replace(&mut listed[node], true) {
            return Err(text.error(format!("the order names `{text}` twice")).help(ADVICE));
        }
        nodes.push(node);
    }
    listed.iter().position(|listed| !listed).map_or(Ok(nodes), |missing| {
        let span = order.last().map_or(Span::NONE, |last| last.text().span());
        Err(LoadError::new(span, format!("the order leaves out the node `{}`", name(missing))).help(ADVICE))
    })
}
