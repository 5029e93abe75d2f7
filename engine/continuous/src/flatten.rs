//! Inlines the formulas that an expression reads, so that only leaves are left as its arguments.
//!
//! Expressions that come out alike share one [`Shape`], and so are compiled once.

use std::sync::Arc;

use portato_core::{Definition, Signals, Slot};
use portato_expr::{Binary, Graph, Id, Program};
use rustc_hash::FxHashMap;

use crate::shape::Shape;

/// Flattens expressions, remembering their shapes.
#[derive(Default)]
pub(crate) struct Flattener {
    shapes: FxHashMap<Vec<usize>, Arc<Shape>>,
    places: FxHashMap<Slot, usize>,
    signature: Vec<usize>,
}

impl Flattener {
    /// The shape of `program` on the frame at `frame`, and the slots that are its arguments.
    /// `stand_in` may give a curve to be read in place of a sum.
    pub(crate) fn flatten(
        &mut self,
        signals: &Signals,
        program: &Arc<Program>,
        frame: Slot,
        stand_in: impl Fn(Slot) -> Option<Slot>,
    ) -> (Arc<Shape>, Vec<Slot>) {
        let reads = program.reads().iter().map(|&offset| frame.at(offset));
        let mut slots = signals.upstream(reads, |slot| signals.varies(slot) && stand_in(slot).is_none());
        let class = |slot: Slot| match signals.definition(stand_in(slot).unwrap_or(slot)) {
            Definition::Curve(_) => 0,
            Definition::Clock(_) => 1,
            Definition::Constant => 2,
            Definition::Formula(..) | Definition::Sum(_) => 3,
        };
        slots.sort_by_key(|&slot| class(slot));
        let [curves, varying, leaves] = [1, 2, 3].map(|end| slots.partition_point(|&slot| class(slot) < end));
        self.places.clear();
        self.places.extend(slots.iter().copied().zip(0..));

        let place = |slot: Slot| self.places[&signals.resolve(slot)];
        let formulas = slots[leaves..].iter().map(|&slot| signals.definition(slot));
        let steps = formulas.chain([Definition::Formula(program, frame)]);
        self.signature.clear();
        self.signature.extend([curves, varying, leaves]);
        for step in steps.clone() {
            match step {
                Definition::Formula(program, frame) => {
                    self.signature.push(Arc::as_ptr(program) as usize);
                    self.signature.extend(program.reads().iter().map(|&offset| place(frame.at(offset))));
                }
                Definition::Sum(terms) => {
                    self.signature.extend([0, terms.len()]);
                    self.signature.extend(terms.iter().map(|&term| place(term)));
                }
                _ => {}
            }
        }
        let shape = self.shapes.get(&self.signature).cloned().unwrap_or_else(|| {
            let shape =
                Arc::new(Shape::new(inline(steps, leaves, place), [curves, varying - curves, leaves]));
            self.shapes.insert(self.signature.clone(), shape.clone());
            shape
        });
        slots.truncate(leaves);
        slots.iter_mut().for_each(|slot| *slot = stand_in(*slot).unwrap_or(*slot));
        (shape, slots)
    }
}

/// The program of the last of `steps`, each of which reads leaves and earlier steps by their place.
fn inline<'a>(
    steps: impl Iterator<Item = Definition<'a>>,
    leaves: usize,
    place: impl Fn(Slot) -> usize,
) -> Program {
    let mut graph = Graph::default();
    let mut ids: Vec<Id> = (0..leaves as u32).map(|index| graph.arg(index)).collect();
    for step in steps {
        let id = match step {
            Definition::Formula(program, frame) => {
                graph.splice(program, |_, offset| ids[place(frame.at(offset))])[0]
            }
            Definition::Sum(terms) => {
                let zero = graph.constant(0.0);
                terms.iter().fold(zero, |sum, &term| graph.binary(Binary::Add, sum, ids[place(term)]))
            }
            _ => continue,
        };
        ids.push(id);
    }
    graph.program(&ids[ids.len() - 1..])
}
