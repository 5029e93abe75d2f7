//! An `Sds` as it is written.

use portato_scenario::{Expr, Map, Text};
use serde::Deserialize;

use crate::nodes::Node;
use crate::topology::Shape;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Sds {
    pub(crate) params: Map<Expr>,
    pub(crate) inputs: Map<Expr>,
    pub(crate) input_domains: Map<Vec<Expr>>,
    pub(crate) nodes: Option<Map<Node>>,
    pub(crate) graph: Option<Shape>,
    pub(crate) rule: Option<Text>,
    pub(crate) init: Option<Expr>,
    pub(crate) domain: Option<Vec<Expr>>,
    pub(crate) signals: Map<Expr>,
    pub(crate) order: Option<Vec<Expr>>,
    pub(crate) order_by: Option<Expr>,
    pub(crate) outputs: Vec<Text>,
    pub(crate) period: Option<Expr>,
    pub(crate) settle: bool,
}
