//! Random networks against independent answers.

use std::collections::BTreeSet;

use portato_finite::*;
use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::{RngExt, SeedableRng};

use crate::oracle::{brute_force, describe, microstep, urgent};
use crate::player::Player;
use crate::synthesis::simple_plant;
use crate::{component, forbid, space, synthesis};

/// Three components that send on `out` and listen on `in`. Zero delays only lead upwards and
/// answers are never answered, which makes loops in zero time rare.
fn random_network(rng: &mut Rng) -> Network {
    let names = ["a", "b", "c"];
    let components = names.map(|name| {
        let mut rows = Vec::new();
        for from in 0..4 {
            let [to, other, third] = [(); 3].map(|()| rng.random_range(0..4));
            let value = ["x", "y"][rng.random_range(0..2)];
            let window = ["1..1", "1..3", "2..4"][rng.random_range(0..3)];
            let delay = if to > from && rng.random_bool(0.3) { "0" } else { window };
            let answer = if rng.random_bool(0.15) { "!out=y" } else { "" };
            rows.push(format!("s{from} ?in=x {answer} -> s{other}"));
            rows.extend(rng.random_bool(0.6).then(|| format!("s{from} {delay} !out={value} -> s{to}")));
            rows.extend(rng.random_bool(0.5).then(|| format!("s{from} ?in=y -> s{third}")));
        }
        component(name, &rows)
    });
    let mut network = Network::new(components.into(), []);
    for (from, to) in names.iter().flat_map(|from| names.map(|to| (from, to))) {
        network.couplings.extend(rng.random_bool(0.35).then(|| (format!("{from}.out"), format!("{to}.in"))));
    }
    network
}

/// A supervisor commands `a`, hears `a` and `b`, and knows of `c` only through them.
fn random_plant(rng: &mut Rng) -> Network {
    let mut plant = random_network(rng);
    plant.inputs.push(Input::command("do", ["x", "y"]));
    let interface = [("do", "a.in"), ("a.out", "from_a"), ("b.out", "from_b")];
    plant.couplings.extend(interface.map(|(from, to)| (from.to_owned(), to.to_owned())));
    plant
}

#[test]
fn leaving_out_redundant_ties_loses_no_state() {
    for seed in 0..1_000 {
        let network = random_network(&mut Rng::seed_from_u64(seed));
        let expected: BTreeSet<_> =
            brute_force(&network).iter().map(|state| describe(&network, state)).collect();
        assert_eq!(
            space(&network, Method::Reachable).states().collect::<BTreeSet<_>>(),
            expected,
            "seed {seed}"
        );
    }
}

#[test]
fn supervisors_are_found_where_the_game_is_won_and_are_safe_under_brute_force() {
    let mut commanding = 0;
    for seed in 0..1_000 {
        let plant = random_plant(&mut Rng::seed_from_u64(seed));
        let found = synthesis(&plant, &forbid(&["a: s3"]));
        assert_eq!(found.outcome.is_ok(), found.safe_states > 0, "seed {seed}");
        let Ok(supervisor) = found.outcome else { continue };
        let closed = plant.closed_by(supervisor.component().clone());
        assert!(
            brute_force(&closed).iter().all(|state| !describe(&closed, state).contains("a: s3")),
            "seed {seed}"
        );
        commanding += usize::from(found.controllability == Controllability::Strong);
    }
    assert!(commanding >= 100, "only {commanding} supervisors had anything to do");
}

/// When every timer announces its target, a state is safe if commands lead from it to a state whose
/// timers all end in safe states.
#[test]
fn a_fully_observed_plant_gets_a_supervisor_exactly_when_one_exists() {
    const BAD: usize = 6;
    let mut verdicts = [0; 2];
    for seed in 0..1_000 {
        let rng = &mut Rng::seed_from_u64(seed);
        let mut targets = || -> Vec<Vec<usize>> {
            (0..BAD)
                .map(|_| (0..rng.random_range(0..3)).map(|_| rng.random_range(0..=BAD)).collect())
                .collect()
        };
        let (timers, commands) = (targets(), targets());
        let mut rows = vec!["s0 ?do=none -> s0".to_owned(), format!("s{BAD} ?do=none -> s0")];
        for from in 0..BAD {
            rows.extend(timers[from].iter().map(|to| format!("s{from} + !say=s{to} -> s{to}")));
            rows.extend(
                commands[from].iter().zip(["p", "q"]).map(|(to, c)| format!("s{from} ?do={c} -> s{to}")),
            );
        }
        let mut safe: BTreeSet<_> = (0..BAD).collect();
        for _ in 0..BAD {
            let rests = |from: &usize| timers[*from].iter().all(|to| safe.contains(to));
            let mut next: BTreeSet<_> = (0..BAD).filter(rests).collect();
            for from in (0..BAD).cycle().take(BAD * BAD) {
                if commands[from].iter().any(|to| next.contains(to)) {
                    next.insert(from);
                }
            }
            safe = next;
        }
        let found = synthesis(&simple_plant(&rows, &["p", "q"]), &forbid(&[&format!("m: s{BAD}")]));
        assert_eq!(found.outcome.is_ok(), safe.contains(&0), "seed {seed}");
        verdicts[usize::from(found.outcome.is_ok())] += 1;
    }
    assert!(verdicts.iter().all(|&count| count >= 100), "{verdicts:?}");
}

/// Delays are whole seconds, so that timers often tie and often lie on the edge of their window.
#[test]
fn a_plant_that_keeps_to_its_windows_raises_no_alarm() {
    let mut watching = 0;
    for seed in 0..1_000 {
        let rng = &mut Rng::seed_from_u64(seed);
        let plant = random_plant(rng);
        let found =
            synthesize(&plant, &forbid(&["a: s3"]), Watch::Windows { margin: 0.0 }, &mut Search::default());
        let Ok(supervisor) = found.unwrap().outcome else { continue };
        watching += usize::from(supervisor.alarm_port().is_some());
        let closed = plant.closed_by(supervisor.component().clone());
        let mut delay = |component: usize, local: usize| {
            let mut transitions = closed.components[component].states[local].transitions.iter();
            let drawn = transitions.find_map(|transition| match transition.trigger {
                Trigger::After(Delay::Window { earliest, latest }) => {
                    Some(rng.random_range(earliest..=latest))
                }
                _ => None,
            });
            drawn.map_or(f64::INFINITY, f64::round)
        };
        let (mut state, mut now) = (vec![(0, Vec::new()); 4], 0.0);
        let mut expiries: Vec<_> = (0..4).map(|component| delay(component, 0)).collect();
        let mut player = Player::new(&supervisor);
        while now < 100.0 {
            let firing = urgent(&closed, &state).unwrap_or_else(|| {
                now = expiries.iter().copied().fold(200.0, f64::min);
                (0..4).filter(|&component| expiries[component] == now).map(|component| 1 << component).sum()
            });
            let step = microstep(&closed, &state, firing);
            state = step.next;
            step.moved.iter().for_each(|&moved| expiries[moved] = now + delay(moved, state[moved].0));
            player.microstep(now, &step.heard);
            assert_eq!(player.phase, closed.components[3].states[state[3].0].phase, "seed {seed}");
        }
        assert!(player.log.iter().all(|line| !line.contains("alarm")), "seed {seed}: {:?}", player.log);
    }
    assert!(watching >= 100, "only {watching} supervisors watched anything");
}
