//! `Sds` as a scenario writes it, and what its two forms have in common.

use std::sync::Arc;

use portato_continuous::{Guard, Guards};
use portato_core::{Layout, Place, PortSpec, PortType, Role};
use portato_expr::{Graph, Type};
use portato_scenario::{
    Blueprint, Constant, Definer, Expr, Kind, KindInfo, LoadError, Overrides, Params, Site, Span,
};

use crate::fields::Sds;
use crate::graph::GraphPlan;
use crate::model::Sequential;
use crate::names::{Names, Source};
use crate::nodes::Nodes;
use crate::state::State;
use crate::system::{Form, Rules, System};
use crate::variable::Variable;

impl Kind for Sds {
    const INFO: KindInfo = KindInfo {
        name: "Sds",
        summary: "A sequential dynamical system: named nodes with a rule each, or a graph with one rule",
        fields: &[
            ("params", "constants with defaults, which `Use` can override"),
            ("inputs", "port name to initial value"),
            ("input_domains", "input name to the values that it can take"),
            ("nodes", "name to (init: value, rule: \"expression\", domain: [values])"),
            (
                "graph",
                "in place of `nodes`: Ring(nodes:), Grid(width:, height:), Random(nodes:, degree:) or File(path:)",
            ),
            (
                "rule",
                "of a graph: \"nor\", \"and\", \"parity\", \"majority\", \"threshold(k)\" or an expression",
            ),
            ("init", "of a graph: each node's initial value, which can use its number `i`; default false"),
            ("domain", "of a graph: the values that a node can take, unless it is a boolean"),
            ("signals", "of a graph: name to an expression of `total`, `total[value]` and `node[number]`"),
            ("order", "every node once, in the order of a sweep"),
            ("order_by", "of a graph: sweep in ascending order of this expression of `i`"),
            ("outputs", "the nodes or signals that also send a message when a sweep changes them"),
            ("period", "seconds between sweeps; left out, a sweep follows each microstep that brings input"),
            ("settle", "true: sweep until nothing changes"),
        ],
        ports: &[
            ("inputs", "in: hold the last message, or follow a signal"),
            ("nodes, signals", "out: signals; a graph of booleans or numbers also has `total`"),
            ("outputs", "out: signals that are messages too"),
        ],
    };

    fn define(&self, definer: &mut Definer) -> Result<Arc<dyn Blueprint>, LoadError> {
        let params = definer.params(&self.params)?;
        let period = self.period.as_ref().map(|period| definer.number(period, "the period")).transpose()?;
        // The type of a graph's nodes is not known yet, but the names that it reserves are.
        let mut names = Names { graph: self.graph.as_ref().map(|_| Type::Boolean), ..Names::default() };
        if let Some(stray) =
            self.input_domains.names().find(|name| self.inputs.value(name.as_str()).is_none())
        {
            let error = stray.error(format!("there is no input `{stray}`"));
            return Err(error.suggest(stray.as_str(), self.inputs.names()));
        }
        let mut variables = Vec::new();
        for (name, init) in self.inputs.iter() {
            let domain = self.input_domains.value(name.as_str()).map(Vec::as_slice);
            variables.push(Variable::define(name, init, domain, Source::Input, &mut names, definer)?);
        }
        let form = match (&self.nodes, &self.graph) {
            (Some(nodes), None) => {
                self.refuse_graph_fields()?;
                let order = self.order.as_deref();
                Plan::Nodes(Arc::new(Nodes::define(nodes, order, &mut variables, &mut names, definer)?))
            }
            (None, Some(shape)) => {
                Plan::Graph(Box::new(GraphPlan::define(self, shape, &mut names, definer)?))
            }
            _ => return Err(LoadError::new(Span::NONE, "an `Sds` has either `nodes` or a `graph`")),
        };
        let signals = match &form {
            Plan::Nodes(_) => (self.inputs.len()..variables.len()).collect(),
            Plan::Graph(graph) => graph.shown.clone(),
        };
        let outputs = self.outputs(&signals, &names)?;
        let inputs = self.inputs.len();
        let port = |at: usize| {
            let role = match names.ty(at) {
                ty if at < inputs => Role::Hold(ty),
                ty if outputs.contains(&at) => Role::Event(PortType::Value(ty)),
                ty => Role::Signal(ty),
            };
            PortSpec::new(names.name(at).to_owned(), role).at(at as u32)
        };
        let ports = (0..inputs).chain(signals.iter().copied()).map(port).collect();
        let port_of = |at| (inputs + signals.iter().take_while(|&&signal| signal != at).count()) as u32;
        let outputs = outputs.iter().map(|&at| (port_of(at), at)).collect();
        let guards = if period.is_some() { Vec::new() } else { guards(inputs, &names) };
        Ok(Arc::new(Compiled {
            params,
            period,
            variables,
            form,
            layout: Arc::new(Layout { kind: "Sds", ports }),
            guards: Guards(guards.into()),
            rules: Arc::new(Rules {
                time: names.time(),
                names,
                inputs,
                signals,
                outputs,
                settle: self.settle,
            }),
        }))
    }
}

impl Sds {
    fn refuse_graph_fields(&self) -> Result<(), LoadError> {
        let given = [
            ("rule", self.rule.as_ref()),
            ("init", self.init.as_ref().map(Expr::text)),
            ("domain", self.domain.iter().flatten().next().map(Expr::text)),
            ("signals", self.signals.names().next()),
            ("order_by", self.order_by.as_ref().map(Expr::text)),
        ];
        given.into_iter().find_map(|(field, text)| Some((field, text?))).map_or(Ok(()), |(field, text)| {
            Err(text
                .error(format!("`{field}` goes with `graph`, not with `nodes`"))
                .help("each named node has its own `init`, `rule` and `domain`"))
        })
    }

    /// The place of each output.
    fn outputs(&self, signals: &[usize], names: &Names) -> Result<Vec<usize>, LoadError> {
        let mut outputs = Vec::new();
        for name in &self.outputs {
            let Some(at) = names.all.get_index_of(name.as_str()).filter(|at| signals.contains(at)) else {
                let error = name.error(format!("the system has no node or signal `{name}`"));
                return Err(error.suggest(name.as_str(), signals.iter().map(|&at| names.name(at))));
            };
            if outputs.contains(&at) {
                return Err(name.error(format!("the output `{name}` is repeated")));
            }
            outputs.push(at);
        }
        Ok(outputs)
    }
}

/// Has the engine locate the changes of a boolean input that follows a continuous model.
fn guards(inputs: usize, names: &Names) -> Vec<Guard> {
    let guard = |at: usize| {
        let mut graph = Graph::default();
        let input = graph.arg(at as u32);
        Guard { program: Arc::new(graph.program(&[input])), gate: None, text: names.name(at).into() }
    };
    (0..inputs).filter(|&at| names.ty(at) == Type::Boolean).map(guard).collect()
}

enum Plan {
    Nodes(Arc<Nodes>),
    Graph(Box<GraphPlan>),
}

struct Compiled {
    params: Params,
    period: Option<Constant>,
    variables: Vec<Variable>,
    form: Plan,
    layout: Arc<Layout>,
    guards: Guards,
    rules: Arc<Rules>,
}

impl Compiled {
    fn system(&self, site: &mut Site) -> Result<System, LoadError> {
        let names = &self.rules.names;
        let mut state = State::default();
        state.values.resize(names.all.len(), 0.0);
        let mut domains = vec![None; names.all.len()];
        for (at, (name, (_, source))) in names.all.iter().enumerate() {
            if let Some(variable) = self.variables.get(at) {
                (state.values[at], domains[at]) = variable.build(name, site)?;
            } else if let Source::Param(param) = source {
                state.values[at] = site.evaluate(param)?;
            }
        }
        let form = match &self.form {
            Plan::Nodes(nodes) => {
                nodes.check_symbols(names, &domains, site.builder.network().symbols())?;
                state.random = nodes.draws().then(|| site.random());
                Form::Nodes(nodes.clone())
            }
            Plan::Graph(plan) => Form::Graph(Arc::new(plan.build(names, &mut domains, &mut state, site)?)),
        };
        let symbols = Arc::default();
        Ok(System { rules: self.rules.clone(), form, domains: domains.into(), symbols, state })
    }
}

/// The length of a period in ticks.
fn ticks(period: &Constant, site: &mut Site) -> Result<f64, LoadError> {
    let clock = site.clock();
    let resolution = clock.resolution();
    let wanted = format!("a finite period of at least one tick ({:e} s)", resolution.length());
    let seconds =
        site.require(period, &wanted, |period| period.is_finite() && resolution.ticks(period) >= 1.0)?;
    if clock.end().is_none() {
        let error = period.text().error("the field `until` is missing, and this system would sweep for ever");
        return Err(error.help("give an end time: `until: 10.0`, or `--until 10`"));
    }
    Ok(resolution.ticks(seconds))
}

impl Blueprint for Compiled {
    fn build(&self, site: &mut Site, place: Place, overrides: &Overrides) -> Result<(), LoadError> {
        site.params(&self.params, overrides)?;
        let period = self.period.as_ref().map(|period| ticks(period, site)).transpose()?;
        let system = self.system(site)?;
        let frame = site.builder.signals().allocate(&system.state.values);
        let (layout, sequential) = (self.layout.clone(), Sequential::new(system, frame, period));
        let model = site.builder.active(place, layout, frame, sequential, self.guards.clone());
        if period.is_none() {
            (0..self.rules.inputs as u32)
                .for_each(|input| site.builder.signals().listen(frame.at(input), model));
        }
        Ok(())
    }

    fn params(&self) -> Option<&Params> {
        Some(&self.params)
    }
}
