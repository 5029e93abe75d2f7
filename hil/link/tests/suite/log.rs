use portato_link::*;

use crate::{patient, runs};

// Worked out from the specification with Python's `struct` and `zlib`.
const HEADER: &[u8] = b"portato-link\x01\x00";
const RECORD: &[u8] = b"\x07\xe8\x07\x01\x04\x09\x05\x01\x01\x01\x01\x01\x07\xe0\x3f\xdb\x8e\xd9\xe5\x00";

fn read(parts: &[&[u8]]) -> Result<Vec<Record>, LogError> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, parts.concat()).unwrap();
    LogReader::open(&file)?.collect()
}

fn logged<T>(run: impl FnOnce(&mut Link) -> T) -> (T, Vec<Record>) {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut options = patient();
    options.log = Some(file.path().into());
    let outcome = run(&mut Link::open("virtual", &options).unwrap());
    (outcome, LogReader::open(&file).unwrap().map(Result::unwrap).collect())
}

#[test]
fn version_1_is_read_as_specified() {
    let [record] = &read(&[HEADER, RECORD]).unwrap()[..] else { panic!("not one record") };
    assert_eq!((record.at, record.from), (1000, Side::Board));
    assert_eq!(record.message, Message::Event(Event { time: 9, channel: 5, value: 0.5 }));
}

#[test]
fn bad_logs_are_errors() {
    assert!(matches!(read(&[b"time,port,value\n"]), Err(LogError::NotALog)));
    assert!(matches!(read(&[]), Err(LogError::NotALog)));
    assert!(matches!(read(&[b"portato-link\x02\x00"]), Err(LogError::Version { found: 2 })));
    assert!(matches!(read(&[HEADER, RECORD, &RECORD[..9]]), Err(LogError::Truncated { records: 1 })));
    assert!(matches!(read(&[HEADER, RECORD, &RECORD[1..]]), Err(LogError::Damaged { records: 1 })));
}

#[test]
fn the_log_has_the_arrivals_of_a_real_time_run() {
    let (arrivals, records) = logged(runs::clock_ticks_in_real_time);
    let start = records.iter().position(|record| matches!(record.message, Message::Done { .. })).unwrap();
    let replayed =
        records[start + 1..].iter().map(|record| (record.at - records[start].at, record.message.clone()));
    assert!(replayed.eq(arrivals.iter().map(|arrival| (arrival.at, Message::Event(arrival.event)))));
}

#[test]
fn lockstep_runs_leave_the_same_log() {
    let [first, second] = [(); 2].map(|()| {
        let ((), records) = logged(|link| runs::controller_equals_the_hosts(link, Order::Second));
        records.into_iter().map(|record| (record.from, record.message)).collect::<Vec<_>>()
    });
    assert_eq!(first.iter().filter(|(_, message)| matches!(message, Message::Step { .. })).count(), 200);
    assert_eq!(first, second);
}
