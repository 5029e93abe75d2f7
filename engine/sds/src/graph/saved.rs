//! The nodes of a graph in a checkpoint.

use portato_core::{Archive, checksum};
use portato_expr::{Symbols, Value};
use serde::{Deserialize, Serialize};

use super::population::Population;
use crate::cells::Cells;
use crate::topology::Labels;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SavedNodes {
    domain: Vec<Value>,
    /// A character for each node, in the order of their numbers: `0` plus its value's place in `domain`.
    nodes: String,
    /// The checksum of what an edge list calls the nodes.
    labels: Option<String>,
}

impl Population {
    fn labels_checksum(&self) -> Option<String> {
        let labels = (0..self.len()).map(|node| self.labels.label(node) + "\n");
        (!matches!(*self.labels, Labels::Counted)).then(|| checksum(&labels.collect::<String>()))
    }

    pub(crate) fn save(&self, cells: &Cells, symbols: &Symbols) -> SavedNodes {
        let codes = (0..self.len()).map(|node| u32::from(cells.codes[self.position(node)]));
        SavedNodes {
            domain: self.domain.values.iter().map(|&raw| symbols.value(self.domain.ty, raw)).collect(),
            nodes: codes.filter_map(|code| char::from_u32(u32::from('0') + code)).collect(),
            labels: self.labels_checksum(),
        }
    }

    pub(crate) fn restore(&self, saved: &SavedNodes, archive: &mut Archive) -> Result<Cells, String> {
        let count = saved.nodes.chars().count();
        if count != self.len() {
            return Err(format!("its graph had {count} nodes, and has {}", self.len()));
        } else if saved.labels != self.labels_checksum() {
            return Err("its graph has other nodes, or lists them in another order".to_owned());
        }
        let recode = |value: &Value| {
            (value.ty() == self.domain.ty).then(|| self.domain.code(archive.load_value(value))).flatten()
        };
        let (recoded, mut codes) = (saved.domain.iter().map(recode).collect::<Vec<_>>(), vec![0; count]);
        for (node, letter) in saved.nodes.chars().enumerate() {
            let (old, position) =
                (u32::from(letter).wrapping_sub(u32::from('0')) as usize, self.position(node));
            codes[position] = recoded.get(old).copied().flatten().ok_or_else(|| {
                let value = saved.domain.get(old).map_or(letter.to_string(), Value::to_string);
                format!("the node `{}` was {value}, which is outside its domain", self.label(position))
            })? as u8;
        }
        Ok(Cells::new(codes))
    }
}
