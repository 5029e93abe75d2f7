//! The classical synthesis problems, for tests and benchmarks.
//!
//! In every automaton only the initial state is marked.

use crate::Automaton;

/// The arguments of [`supremal_supervisor`](crate::supremal_supervisor).
#[derive(Clone, Debug)]
pub struct Problem {
    /// What can happen.
    pub plants: Vec<Automaton>,
    /// What may happen.
    pub specs: Vec<Automaton>,
}

/// Two machines that can break down, with a buffer of one part between them.
pub fn small_factory() -> Problem {
    let machine = |i| {
        let steps = [(0, "a", 1), (1, "b", 0), (1, "l", 2), (2, "m", 0)];
        unit("machine", i, &steps, &["a", "m"])
    };
    Problem { plants: vec![machine(1), machine(2)], specs: vec![buffer(1, &["b_1".into()], "a_2")] }
}

/// A feeder and `cells` pairs of a machine and a tester, which sends rejected parts back.
pub fn transfer_line(cells: usize) -> Problem {
    let mut plants = vec![unit("feeder", 0, &[(0, "s", 1), (1, "acc", 0)], &["s"])];
    let mut specs = Vec::new();
    for i in 1..=cells {
        plants.push(unit("machine", i, &[(0, "s", 1), (1, "f", 0)], &["s"]));
        plants.push(unit("tester", i, &[(0, "t", 1), (1, "acc", 0), (1, "rej", 0)], &["t"]));
        specs.push(buffer(3, &[format!("acc_{}", i - 1), format!("rej_{i}")], &format!("s_{i}")));
        specs.push(buffer(1, &[format!("f_{i}")], &format!("t_{i}")));
    }
    Problem { plants, specs }
}

/// Dining philosophers who take their forks in either order. The only aim is not to block.
pub fn philosophers(seats: usize) -> Problem {
    let mut plants = Vec::new();
    for i in 0..seats {
        let steps = [(0, "L", 1), (1, "R", 3), (0, "R", 2), (2, "L", 3), (3, "put", 0)];
        plants.push(unit("philosopher", i, &steps, &["L", "R"]));
        let neighbour = (i + seats - 1) % seats;
        let steps = [(0, "L", i, 1), (0, "R", neighbour, 1), (1, "put", i, 0), (1, "put", neighbour, 0)];
        let steps = steps.map(|(source, event, owner, target)| (source, format!("{event}_{owner}"), target));
        let is_taking = |event: &str| !event.starts_with("put");
        plants.push(Automaton::from_transitions(&format!("fork_{i}"), steps, &[0], is_taking));
    }
    Problem { plants, specs: Vec::new() }
}

/// An automaton whose name and events all end in `_index`.
fn unit(name: &str, index: usize, steps: &[(u16, &str, u16)], controllable: &[&str]) -> Automaton {
    let indexed = |name: &str| format!("{name}_{index}");
    let steps = steps.iter().map(|&(source, event, target)| (source, indexed(event), target));
    Automaton::from_transitions(&indexed(name), steps, &[0], |event| {
        controllable.iter().any(|name| indexed(name) == event)
    })
}

fn buffer(capacity: u16, up: &[String], down: &str) -> Automaton {
    let steps = (0..capacity).flat_map(|parts| {
        up.iter().map(move |event| (parts, event.as_str(), parts + 1)).chain([(parts + 1, down, parts)])
    });
    Automaton::from_transitions(&format!("buffer_before_{down}"), steps, &[0], |_| false)
}
