use portato_link::*;

use crate::{patient, runs};

// Worked out from the specification with Python's `struct` and `zlib`.
const HEADER: &[u8] = b"portato-link\x01\x00";
const RECORD: &[u8] = b"\x07\xe8\x07\x01\x04\x09\x05\x01\x01\x01\x01\x01\x07\xe0\x3f\xdb\x8e\xd9\xe5\x00";
const END: &[u8] = b"\x0a\xe8\x07\x02\x09\x01\x0b\x1c\x10\xe6\x00";

fn read(parts: &[&[u8]]) -> Result<Vec<Record>, LogError> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, parts.concat()).unwrap();
    LogReader::open(&file)?.collect()
}

fn logged<T>(run: impl FnOnce(&mut Link) -> T) -> (T, Vec<Record>) {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut link = Link::open("virtual", &patient()).unwrap();
    link.log_to(file.path()).unwrap();
    let outcome = run(&mut link);
    link.close().unwrap();
    (outcome, LogReader::open(&file).unwrap().map(Result::unwrap).collect())
}

#[test]
fn version_1_is_read_as_specified() {
    let [record] = &read(&[HEADER, RECORD]).unwrap()[..] else { panic!("not one record") };
    assert_eq!(record.at, 1000);
    assert_eq!(record.entry, Entry::Board(Message::Event(Event { time: 9, channel: 5, value: 0.5 })));
    assert_eq!(read(&[HEADER, END]).unwrap()[0].entry, Entry::End { time: 9, outcome: Outcome::Interrupted });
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
    let start =
        records.iter().position(|record| matches!(record.entry, Entry::Board(Message::Done { .. }))).unwrap();
    let replayed =
        records[start + 1..].iter().map(|record| (record.at - records[start].at, record.entry.clone()));
    assert!(
        replayed.eq(arrivals.iter().map(|arrival| (arrival.at, Entry::Board(Message::Event(arrival.event)))))
    );
}

#[test]
fn lockstep_runs_leave_the_same_log() {
    let [first, second] = [(); 2].map(|()| {
        let ((), records) = logged(|link| runs::controller_equals_the_hosts(link, Order::Second));
        records.into_iter().map(|record| record.entry).collect::<Vec<_>>()
    });
    assert_eq!(first.iter().filter(|entry| matches!(entry, Entry::Host(Message::Step { .. }))).count(), 200);
    assert_eq!(first, second);
}
