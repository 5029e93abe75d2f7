//! How the cost of the air conditioners grows with their number.

use crate::harness::Row;
use crate::ron;

pub(crate) fn rows() -> Vec<Row> {
    let rooms = |n| move || ron::run(&ron::example("hybrid/air-conditioners")?, &ron::sized(n), &[]);
    vec![Row::new("Air conditioners, 2,000 rooms", rooms(2_000), "Portato with 20,000", rooms(20_000)).slow()]
}
