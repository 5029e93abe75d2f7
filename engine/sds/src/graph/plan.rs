//! Checks the definition of a graph system, and builds its instances.

use std::sync::Arc;

use portato_expr::{Binary, Graph, Program, Random, Type};
use portato_scenario::{Definer, Expr, LoadError, Site, Span, Text, check_type};

use super::population::Population;
use super::rule::{MOST_VALUES, Rule};
use crate::cells::Cells;
use crate::domain::{Domain, Written};
use crate::fields::Sds;
use crate::names::{Feature, Names, Reading, Source};
use crate::nodes::permutation;
use crate::state::State;
use crate::topology::{Recipe, Shape, Topology};

/// The rules that have names. Each reads the node and its neighbours alike.
const NAMED: [(&str, &str); 6] = [
    ("nor", "self + neighbours == 0"),
    ("or", "self + neighbours > 0"),
    ("and", "self + neighbours > degree"),
    ("nand", "self + neighbours <= degree"),
    ("parity", "(self + neighbours) % 2 == 1"),
    ("majority", "2 * (self + neighbours) > degree"),
];

/// An expression as it was written, and compiled.
type Compiled = (Text, Arc<Program>);

pub(crate) struct GraphPlan {
    recipe: Recipe,
    domain: Written,
    init: Compiled,
    rule: Compiled,
    order: Option<Vec<Expr>>,
    order_by: Option<Compiled>,
    signals: Vec<(usize, Compiled)>,
    /// The places of all signals among the names.
    pub(crate) shown: Vec<usize>,
}

impl GraphPlan {
    pub(crate) fn define(
        sds: &Sds,
        shape: &Shape,
        names: &mut Names,
        definer: &mut Definer,
    ) -> Result<GraphPlan, LoadError> {
        let recipe = shape.define(definer)?;
        let init = sds.init.as_ref().map_or_else(|| "false".into(), |init| init.text().clone());
        let (ty, init) = compile(&init, Reading::Start, names, definer)?;
        names.graph = Some(ty);
        let domain = Written::define(sds.domain.as_deref(), ty, &init.0, definer)?;
        let rule = sds.rule.as_ref().ok_or_else(|| LoadError::new(Span::NONE, "a graph needs a `rule`"))?;
        let rule = define_rule(rule, ty, names, definer)?;
        let mut order_by = None;
        if let Some(key) = sds.order_by.as_ref().map(Expr::text) {
            if sds.order.is_some() {
                return Err(key.error("give either `order` or `order_by`"));
            }
            let (ty, compiled) = compile(key, Reading::Start, names, definer)?;
            check_type(key, ty, Type::Number, "what the nodes are ordered by")?;
            order_by = Some(compiled);
        }
        let (mut signals, mut shown) = (Vec::new(), Vec::new());
        if ty != Type::Symbol {
            let total = (Type::Number, Source::Graph(Feature::Total(None)));
            shown.push(names.all.insert_full("total".to_owned(), total).0);
        }
        for (name, value) in sds.signals.iter() {
            let (ty, compiled) = compile(value.text(), Reading::Whole, names, definer)?;
            signals.push((names.declare(name, ty, Source::Signal)?, compiled));
        }
        shown.extend(signals.iter().map(|&(at, _)| at));
        Ok(GraphPlan { recipe, domain, init, rule, order: sds.order.clone(), order_by, signals, shown })
    }

    /// Builds the graph, and gives `state` its nodes, its signals and its random stream.
    pub(crate) fn build(
        &self,
        names: &Names,
        domains: &mut [Option<Domain>],
        state: &mut State,
        site: &mut Site,
    ) -> Result<Population, LoadError> {
        let domain = self
            .domain
            .build(site)?
            .filter(|domain| domain.values.len() <= MOST_VALUES)
            .ok_or_else(|| {
                let message =
                    format!("nodes that are not booleans need a `domain` of at most {MOST_VALUES} values");
                self.init.0.error(message).help("list the values, as in `domain: [0, 1, 2]`")
            })?;
        let (topology, mut random) = self.recipe.build(site)?;
        let (count, symbols) = (topology.adjacency.len(), site.builder.network().symbols());
        for (at, feature) in names.features() {
            domains[at] = matches!(feature, Feature::Own | Feature::Node(_)).then(|| domain.clone());
        }
        for (text, program) in self.signals.iter().map(|(_, signal)| signal).chain([&self.rule]) {
            names.check_symbols(program, domains, symbols).map_err(|message| text.error(message))?;
        }

        let mut start = Start { topology: &topology, names, values: &mut state.values, random: &mut random };
        let code = |(node, value)| {
            domain.require(value, symbols).map(|code| code as u8).map_err(|stray| {
                self.init.0.error(format!("the node `{}` starts at {stray}", topology.labels.label(node)))
            })
        };
        let mut codes: Vec<u8> = start.each(&self.init.1).enumerate().map(code).collect::<Result<_, _>>()?;
        let order = self.order(&mut start)?;
        let (mut adjacency, mut position) = (topology.adjacency, Vec::new());
        if !order.is_empty() {
            position.resize(count, 0);
            order.iter().zip(0..).for_each(|(&node, at)| position[node as usize] = at);
            adjacency = Arc::new(adjacency.renumbered(&order, &position));
            codes = order.iter().map(|&node| codes[node as usize]).collect();
        }

        let rule = Rule::new(self.rule.1.clone(), names, &domain, &adjacency, symbols)
            .map_err(|message| self.rule.0.error(message))?;
        let signals = self.signals.iter().map(|(at, (_, it))| (*at, names.name(*at).to_owned(), it.clone()));
        let mut population = Population {
            adjacency,
            labels: topology.labels,
            order,
            position,
            domain,
            rule,
            probes: Vec::new(),
            signals: signals.collect(),
        };
        state.cells = Cells::new(codes);
        state.random = self.rule.1.draws().then_some(random);
        population.bind(names, symbols).map_err(|(at, message)| {
            let reader = self.signals.iter().find(|(_, (_, program))| program.reads().contains(&(at as u32)));
            LoadError::new(reader.map_or(Span::NONE, |(_, (text, _))| text.span()), message)
        })?;
        population.observe(state).map_err(|message| LoadError::new(Span::NONE, message))?;
        Ok(population)
    }

    /// The nodes in the order of a sweep; none, if that is the order of their numbers.
    fn order(&self, start: &mut Start) -> Result<Vec<u32>, LoadError> {
        let (labels, count) = (start.topology.labels.clone(), start.topology.adjacency.len());
        if let Some(order) = &self.order {
            let find = |text: &Text| labels.find(text.as_str(), count).map_err(|message| text.error(message));
            let order = permutation(order, count, find, |node| labels.label(node))?;
            return Ok(order.into_iter().map(|node| node as u32).collect());
        }
        let Some((text, key)) = &self.order_by else { return Ok(Vec::new()) };
        let keys: Vec<f64> = start.each(key).map(|key| key + 0.0).collect();
        if let Some(node) = keys.iter().position(|key| key.is_nan()) {
            return Err(
                text.error(format!("`{text}` is not a number (NaN) for the node `{}`", labels.label(node)))
            );
        }
        let mut order: Vec<u32> = (0..count as u32).collect();
        order.sort_by(|&a, &b| keys[a as usize].total_cmp(&keys[b as usize]));
        Ok(order)
    }
}

/// What `init` and `order_by` are evaluated with.
struct Start<'a> {
    topology: &'a Topology,
    names: &'a Names,
    values: &'a mut [f64],
    random: &'a mut Random,
}

impl Start<'_> {
    /// The value of `program` for each node.
    fn each(&mut self, program: &Program) -> impl Iterator<Item = f64> {
        let [number, degree] = ["i", "degree"].map(|name| self.names.all.get_index_of(name));
        let Topology { adjacency, labels } = self.topology;
        (0..adjacency.len()).map(move |node| {
            number.into_iter().for_each(|at| self.values[at] = labels.number(node));
            degree.into_iter().for_each(|at| self.values[at] = adjacency.of(node).len() as f64);
            let mut value = [0.0];
            program.evaluate(self.values, &mut value, Some(self.random));
            value[0]
        })
    }
}

fn compile(
    text: &Text,
    reading: Reading,
    names: &mut Names,
    definer: &mut Definer,
) -> Result<(Type, Compiled), LoadError> {
    let mut graph = Graph::default();
    let value = names.parse(text, reading, &mut graph, definer)?;
    Ok((value.ty, (text.clone(), Arc::new(graph.program(&[value.id])))))
}

fn define_rule(
    text: &Text,
    ty: Type,
    names: &mut Names,
    definer: &mut Definer,
) -> Result<Compiled, LoadError> {
    let written = text.as_str();
    let named = NAMED.iter().find(|(name, _)| name.eq_ignore_ascii_case(written.trim()));
    let bracket = written.find('(').filter(|&at| written[..at].trim().eq_ignore_ascii_case("threshold"));
    if ty == Type::Symbol && (named.is_some() || bracket.is_some()) {
        return Err(text.error(format!("`{text}` is a rule for booleans, but the nodes are symbols")));
    }
    let mut graph = Graph::default();
    let mut parse = |text: &Text| names.parse(text, Reading::Rule, &mut graph, definer);
    let value = match (named, bracket) {
        (Some(&(_, meaning)), _) => parse(&meaning.into())?.id,
        (_, Some(at)) => {
            let (active, level) = (parse(&"self + neighbours".into())?, text.part(at..written.len()));
            let least = parse(&level)?;
            check_type(&level, least.ty, Type::Number, "a threshold")?;
            graph.binary(Binary::AtMost, least.id, active.id)
        }
        _ => {
            let value = parse(text).map_err(|error| match portato_expr::is_name(written.trim()) {
                true => {
                    error.suggest(written.trim(), NAMED.iter().map(|&(name, _)| name).chain(["threshold(k)"]))
                }
                false => error,
            })?;
            check_type(text, value.ty, ty, "the rule, like `init`,")?;
            value.id
        }
    };
    Ok((text.clone(), Arc::new(graph.program(&[value]))))
}
