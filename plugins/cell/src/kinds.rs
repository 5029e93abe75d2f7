//! `Cell` and `UntimedCell`. Each writes its model as text and reads that back, which can only be done
//! while the scenario is being read; what is wrong is told when the kind is defined.

use std::sync::Arc;

use portato_scenario::{
    Blueprint, Definer, Definition, Expr, Kind, KindInfo, LoadError, Span, check_type, parse_part,
};
use serde::Deserialize;

use crate::equipment::{HIDING, Timing};
use crate::layout::Layout;

const PORTS: (&str, &str) =
    ("ports", "how many, default 1; equipment is numbered from 0: ports, robots, machines");
const ROBOTS: (&str, &str) = ("robots", "how many, default 1");
const MACHINES: (&str, &str) = ("machines", "how many, default 2");
const ROUTES: (&str, &str) =
    ("routes", "the stops of each type of part; default through every machine, and back");

fn layout([ports, robots, machines]: [Option<usize>; 3], routes: &[Vec<usize>]) -> Result<Layout, LoadError> {
    Layout::new(ports.unwrap_or(1), robots.unwrap_or(1), machines.unwrap_or(2), routes)
        .map_err(|message| LoadError::new(Span::NONE, message))
}

fn text<'a>(given: Option<&'a Expr>, default: &'a str) -> &'a str {
    given.map_or(default, |expr| expr.text().as_str())
}

/// An expression for each of `count` things, from a list that has one for each or one for all.
fn spread<'a>(
    given: &'a [Expr],
    count: usize,
    things: &str,
    default: &'a str,
) -> Result<Vec<&'a str>, LoadError> {
    match given {
        [first, _, ..] if given.len() != count => {
            Err(first.text().error(format!("give one time for all {things}, or {count}: one for each")))
        }
        _ => Ok((0..count).map(|at| text(given.get(at).or(given.first()), default)).collect()),
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct CellFields {
    ports: Option<usize>,
    robots: Option<usize>,
    machines: Option<usize>,
    routes: Vec<Vec<usize>>,
    process: Vec<Expr>,
    orders: Vec<Expr>,
    transfer: Option<Expr>,
    unload: Option<Expr>,
    backlog: Option<Expr>,
}

#[derive(Deserialize)]
#[serde(from = "CellFields")]
pub(crate) struct Cell(CellFields, Result<Definition, LoadError>);

impl From<CellFields> for Cell {
    fn from(fields: CellFields) -> Cell {
        let model =
            layout([fields.ports, fields.robots, fields.machines], &fields.routes).and_then(|layout| {
                parse_part(&layout.timed(&Timing {
                    process: spread(&fields.process, layout.machines.len(), "machines", "exponential(4)")?,
                    orders: spread(&fields.orders, layout.routes.len(), "types of part", "exponential(15)")?,
                    transfer: text(fields.transfer.as_ref(), "0.5"),
                    unload: text(fields.unload.as_ref(), "0.5"),
                    backlog: text(fields.backlog.as_ref(), "5"),
                }))
            });
        Cell(fields, model)
    }
}

impl Kind for Cell {
    const INFO: KindInfo = KindInfo {
        name: "Cell",
        summary: "A flexible manufacturing cell: a generated IO-SDS controller with timed equipment",
        fields: &[
            PORTS,
            ROBOTS,
            MACHINES,
            ROUTES,
            ("process", "the time that a machine takes, for each or for all; default [\"exponential(4)\"]"),
            ("orders", "the time between orders, for each type or for all; default [\"exponential(15)\"]"),
            ("transfer", "the time that a robot takes, default 0.5"),
            ("unload", "the time that a finished part stays on its port, default 0.5"),
            ("backlog", "how many orders of a type can wait, default 5; further ones are lost"),
        ],
        ports: &[
            ("admit", "in: a message with the type of part to let in, or -1 to wait"),
            ("decide", "out: a message when a part could enter, with the number of parts inside"),
            ("finished", "out: signal, the parts that have left"),
            ("waiting_K, inside_K", "out: signals, the orders and the parts of type K"),
            ("deadlock", "out: signal, true once the cell has come to a standstill"),
        ],
    };

    fn define(&self, definer: &mut Definer) -> Result<Arc<dyn Blueprint>, LoadError> {
        let Cell(CellFields { process, orders, transfer, unload, backlog, .. }, model) = self;
        // Checked here, where an error can point at the user's text.
        for expr in process.iter().chain(orders).chain(transfer).chain(unload).chain(backlog) {
            definer.number(expr, "a time or a count")?;
            let mut words = expr.text().as_str().split(|c: char| !(c.is_alphanumeric() || c == '_'));
            if let Some(name) = words.find(|word| HIDING.contains(word) || word.starts_with("waiting_")) {
                let error = expr.text().error(format!("the equipment has its own `{name}`"));
                return Err(error.help("rename the param"));
            }
        }
        definer.define(model.as_ref().map_err(LoadError::clone)?)
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct UntimedFields {
    ports: Option<usize>,
    robots: Option<usize>,
    machines: Option<usize>,
    routes: Vec<Vec<usize>>,
    most: Option<Expr>,
    mix: Option<Expr>,
}

#[derive(Deserialize)]
#[serde(from = "UntimedFields")]
pub(crate) struct UntimedCell(UntimedFields, Result<Definition, LoadError>);

impl From<UntimedFields> for UntimedCell {
    fn from(fields: UntimedFields) -> UntimedCell {
        let (most, mix) = (text(fields.most.as_ref(), "inf"), text(fields.mix.as_ref(), "true"));
        let layout = layout([fields.ports, fields.robots, fields.machines], &fields.routes);
        let model = layout.and_then(|layout| parse_part(&layout.untimed(most, mix)));
        UntimedCell(fields, model)
    }
}

impl Kind for UntimedCell {
    const INFO: KindInfo = KindInfo {
        name: "UntimedCell",
        summary: "The controller of a `Cell` and equipment of any speed, as one `Sds` to explore",
        fields: &[
            PORTS,
            ROBOTS,
            MACHINES,
            ROUTES,
            ("most", "a part is admitted while fewer than this many are inside; default inf"),
            ("mix", "false: a part is admitted only if all inside are of its type; default true"),
        ],
        ports: &[
            ("event", "in: 'enter_K' for a type, 'deliver_N', 'finish_N' or 'leave_N' for a station"),
            ("deadlock, inside, ...", "out: signals, every sensor and every node of the controller"),
        ],
    };

    fn define(&self, definer: &mut Definer) -> Result<Arc<dyn Blueprint>, LoadError> {
        let UntimedCell(UntimedFields { most, mix, .. }, model) = self;
        if let Some(most) = most {
            definer.number(most, "`most`")?;
        }
        if let Some(mix) = mix {
            check_type(mix.text(), definer.constant(mix)?.ty(), portato_expr::Type::Boolean, "`mix`")?;
        }
        definer.define(model.as_ref().map_err(LoadError::clone)?)
    }
}
