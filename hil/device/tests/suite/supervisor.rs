use portato_protocol::*;

use crate::bench::Bench;

fn on(state: u16, value: Option<f64>, next: Option<u16>) -> Setting {
    Setting::Rule(Rule { state, trigger: Trigger::Input { port: 0, value }, next })
}

fn after(state: u16, delay: u64, next: Option<u16>) -> Setting {
    Setting::Rule(Rule { state, trigger: Trigger::After(delay), next })
}

fn emit(value: f64) -> Setting {
    Setting::Emit(Emission { port: 0, value })
}

/// The times and values that a table sends up to time 100.
fn run(table: &[Setting], inputs: &[(u64, f64)]) -> Result<Vec<(u64, f64)>, Fault> {
    let mut bench = Bench::new();
    let mut answers = bench.start(Mode::Lockstep, &[table, &[bench.watch("supervisor.out0")]].concat());
    let inputs: Vec<_> =
        inputs.iter().map(|&(time, value)| bench.event(time, "supervisor.in0", value)).collect();
    answers
        .extend(bench.exchange(inputs.into_iter().chain([Message::Step { time: 100, scope: Scope::All }])));
    let outcomes = answers.into_iter().filter_map(|message| match message {
        Message::Event(event) => Some(Ok((event.time, event.value))),
        Message::Fault(fault) => Some(Err(fault)),
        _ => None,
    });
    outcomes.collect()
}

#[test]
fn the_first_matching_rule_fires_and_other_inputs_are_ignored() {
    let table = [on(0, Some(1.0), None), emit(10.0), emit(11.0), on(0, None, Some(1)), emit(20.0)];
    assert_eq!(run(&table, &[(1, 1.0), (2, 5.0), (3, 1.0)]), Ok(vec![(1, 10.0), (1, 11.0), (2, 20.0)]));
}

#[test]
fn a_chain_takes_a_microstep_for_each_row_and_inputs_can_come_in_between() {
    let table = [on(0, None, Some(1)), after(1, 0, Some(2)), emit(1.0), after(2, 0, Some(0)), emit(2.0)];
    assert_eq!(run(&table, &[(7, 0.0), (8, 0.0)]), Ok(vec![(7, 1.0), (7, 2.0), (8, 1.0), (8, 2.0)]));
    assert_eq!(run(&table, &[(7, 0.0), (7, 0.0)]), Ok(vec![(7, 1.0), (7, 2.0)]));

    let mut bench = Bench::new();
    bench.start(Mode::Lockstep, &[&table[..], &[bench.watch("supervisor.state")]].concat());
    let step = |scope| Message::Step { time: 7, scope };
    let (input, entered) = (bench.event(7, "supervisor.in0", 0.0), [1.0, 2.0, 0.0]);
    let [first, second, third] = entered.map(|state| bench.event(7, "supervisor.state", state));
    let due = Message::Done { next: Some(7) };
    assert_eq!(bench.exchange([input, step(Scope::Nothing)]), [first, due.clone()]);
    assert_eq!(bench.exchange([step(Scope::Microstep)]), [second, due]);
    assert_eq!(bench.exchange([step(Scope::Microstep)]), [third, Message::Done { next: None }]);
}

#[test]
fn only_entering_a_state_restarts_its_timer() {
    let table = [after(0, 40, None), emit(1.0), on(0, Some(1.0), None), on(0, Some(2.0), Some(0))];
    assert_eq!(run(&table, &[(10, 1.0)]), Ok(vec![(40, 1.0), (80, 1.0)]));
    assert_eq!(run(&table, &[(10, 2.0)]), Ok(vec![(50, 1.0), (90, 1.0)]));
}

#[test]
fn in_lockstep_a_timer_waits_for_the_step_of_its_instant() {
    let table = [after(0, 40, Some(1)), on(0, None, Some(2)), emit(1.0), on(1, None, None), emit(2.0)];
    assert_eq!(run(&table, &[(40, 0.0)]), Ok(vec![(40, 1.0)]));
    assert_eq!(run(&table, &[(41, 0.0)]), Ok(vec![(41, 2.0)]));
}

#[test]
fn bad_tables_are_faults() {
    assert_eq!(run(&[after(0, 0, Some(1)), after(1, 0, Some(0))], &[]), Err(Fault::Loop));
    assert_eq!(run(&[after(0, 1, None), after(0, 2, None)], &[]), Err(Fault::Setting));
    assert_eq!(run(&[on(0, None, None); 1024], &[]), Ok(vec![]));
    assert_eq!(run(&[on(0, None, None); 1025], &[]), Err(Fault::Full));
}
