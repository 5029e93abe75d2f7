//! The fuzz targets' checks, on their seeds and on seeded damage to those.

#[allow(unreachable_pub, reason = "it is the root of a crate too")]
#[path = "../../../fuzz/src/lib.rs"]
mod checks;

use std::path::Path;

use portato::prelude::Random;

const ROUNDS: usize = 400;
const PIECES: [&str; 16] = [
    "(",
    ")",
    "[",
    "\"",
    "'",
    ",",
    ";",
    "\n",
    "\\",
    "-",
    "0",
    "1e999",
    "18446744073709551615",
    "é",
    "“",
    "\0",
];

fn damaged(seed: &[u8], random: &mut Random) -> Vec<u8> {
    let mut below = |end: usize| (random.unit() * end as f64) as usize;
    let mut bytes = seed.to_vec();
    for _ in 0..=below(2) {
        let (at, from) = (below(bytes.len() + 1), below(seed.len()));
        let piece = match below(4) {
            0 => Vec::new(),
            1 => vec![below(256) as u8],
            2 => seed[from..seed.len().min(from + below(8))].to_vec(),
            _ => PIECES[below(PIECES.len())].into(),
        };
        bytes.splice(at..bytes.len().min(at + below(3)), piece);
    }
    bytes
}

fn withstands_damage(target: &str, check: fn(&[u8]) -> bool) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../fuzz/seeds").join(target);
    let mut outcomes = [0; 2];
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let seed = std::fs::read(&path).unwrap();
        let mut random = Random::new(0, &path.file_name().unwrap().to_string_lossy());
        for bytes in std::iter::once(seed.clone()).chain((0..ROUNDS).map(|_| damaged(&seed, &mut random))) {
            let accepted = std::panic::catch_unwind(|| check(&bytes));
            outcomes[usize::from(accepted.unwrap_or_else(|_| panic!("on {}", bytes.escape_ascii())))] += 1;
        }
    }
    assert!(outcomes.iter().all(|&count| count >= 5), "refused and accepted: {outcomes:?}");
}

macro_rules! targets {
    ($($target:ident),*) => {$(
        #[test]
        fn $target() {
            withstands_damage(stringify!($target), checks::$target);
        }
    )*};
}

targets!(expression, coupling, scenario, generator, series, edge_list, frame, checkpoint);
