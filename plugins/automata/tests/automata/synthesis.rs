use std::ops::ControlFlow;

use portato_automata::benchmarks::{Problem, philosophers, small_factory, transfer_line};
use portato_automata::{Automaton, Search, Stopped, SynthesisError, supremal_supervisor};

use crate::{read, size, solve};

/// Events that start with `c` are controllable.
fn automaton(transitions: &[(u16, &str, u16)], marked: &[u16]) -> Automaton {
    Automaton::from_transitions("g", transitions.iter().copied(), marked, |event| event.starts_with('c'))
}

#[test]
fn benchmarks_have_the_sizes_that_libfaudes_finds() {
    assert_eq!(size(&solve(&small_factory())), (12, 25));
    assert_eq!(size(&solve(&transfer_line(1))), (28, 65));
    assert_eq!(size(&solve(&transfer_line(3))), (5_992, 29_749));
    assert_eq!(size(&solve(&transfer_line(4))), (87_578, 550_498));
    assert_eq!(size(&solve(&philosophers(10))), (59_047, 459_250));
}

/// Each fork is free or with one of two neighbours. Only all-left and all-right block.
#[test]
fn philosophers_lose_exactly_their_two_deadlocks() {
    for seats in 2..8 {
        assert_eq!(solve(&philosophers(seats)).state_count(), 3usize.pow(seats as u32) - 2);
    }
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "slow without optimisation"]
fn transfer_line_5_fits_in_a_gigabyte() {
    assert_eq!(size(&solve(&transfer_line(5))), (1_280_020, 9_736_869));
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    let kib: u64 = peak.trim_end_matches("kB").trim().parse().unwrap();
    assert!(kib * 1024 < 1_000_000_000, "peak memory was {kib} KiB");
}

#[test]
fn removing_a_blocking_state_can_make_another_block() {
    // 3 blocks, so 2 must go; then 1 has no way home.
    let steps = [(0, "c1", 1), (1, "c2", 2), (2, "u", 3), (2, "c3", 0), (0, "c4", 0)];
    assert_eq!(size(&solve(&Problem { plants: vec![automaton(&steps, &[0])], specs: vec![] })), (1, 1));
}

#[test]
fn a_refusal_behind_an_uncontrollable_cycle_empties_the_supervisor() {
    let plant = automaton(&[(0, "u1", 1), (1, "u2", 0), (1, "u3", 2), (2, "u4", 2)], &[0, 1, 2]);
    let never_u4 = automaton(&[(1, "u4", 1)], &[0]);
    let supervisor = solve(&Problem { plants: vec![plant], specs: vec![never_u4] });
    assert_eq!(size(&supervisor), (0, 0));
    assert_eq!(supervisor.initial_states().count(), 0);
}

#[test]
fn states_and_alphabets_may_be_wider_than_a_word() {
    // A token goes round 70 stations.
    let station = |i: u16| {
        let (holds, lacks) = if i == 0 { (0, 1) } else { (1, 0) };
        let steps = [(lacks, format!("pass_{i}"), holds), (holds, format!("pass_{}", (i + 1) % 70), lacks)];
        Automaton::from_transitions("station", steps, &[0], |_| false)
    };
    assert_eq!(size(&solve(&Problem { plants: (0..70).map(station).collect(), specs: vec![] })), (70, 70));
}

#[test]
fn unfit_automata_are_refused_by_name() {
    let error = |plants: &[Automaton], specs: &[Automaton]| {
        supremal_supervisor(plants, specs, &mut Search::default()).unwrap_err().to_string()
    };
    assert_eq!(error(&[], &[]), "synthesis needs at least one plant");
    assert_eq!(
        error(&[automaton(&[(0, "a", 0)], &[0])], &[automaton(&[(0, "typo", 0)], &[0])]),
        "the specification `g` has the event `typo`, which no plant has"
    );
    assert_eq!(
        error(&[read("<Generator> m <T> x a x x a y </T> <I> x </I> </Generator>")], &[]),
        "`m` is not deterministic: state `x` has several transitions on `a`"
    );
    assert_eq!(
        error(&[read("<Generator> m <T> x a x </T> </Generator>")], &[]),
        "`m` has 0 initial states; synthesis needs exactly one"
    );
}

#[test]
fn a_search_stops_at_its_limit_or_when_told_to() {
    let Problem { plants, specs } = transfer_line(4);
    let limited = supremal_supervisor(&plants, &specs, &mut Search::with_limit(1_000));
    assert_eq!(limited.unwrap_err(), SynthesisError::Stopped(Stopped::Limit(1_000)));

    let mut seen = Vec::new();
    let mut search = Search::default().on_progress(|progress| {
        seen.push(progress.states);
        if seen.len() < 2 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    let interrupted = supremal_supervisor(&plants, &specs, &mut search);
    drop(search);
    assert_eq!(interrupted.unwrap_err(), SynthesisError::Stopped(Stopped::Interrupted));
    assert!(matches!(seen[..], [first, second] if first < second), "{seen:?}");
}
