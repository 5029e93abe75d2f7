//! Plays the profiler's part towards a Tracy build, on loopback.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::process::Stdio;
use std::time::Duration;

use portato::prelude::Stage;

use super::{SAWTOOTH, folder};

/// Tracy 0.13.1
const PROTOCOL: u32 = 76;
const WELCOME_BYTES: usize = 1170;
const BLOCK_BYTES: usize = 256 << 10;
const DICTIONARY_BYTES: usize = 64 << 10;
const ZONE_BEGIN_ALLOC_SRC_LOC: u8 = 7;
const PLOT_DATA_DOUBLE: u8 = 47;
const PLOT_NAME: u8 = 106;
const QUERY_PLOT_NAME: u8 = 4;
/// Ticks to be late for, and a state that takes steps, which a straight line does not.
const CLOCK: &str = r#"models: { "clock": Generator(interval: 0.1), "decay": Atomic(states: { "x": 1 }, der: { "x": "-x" }),"#;

fn has(stream: &[u8], bytes: &[u8]) -> bool {
    stream.windows(bytes.len()).any(|window| window == bytes)
}

/// Whether a zone called `name` begins in `stream`. Its source location comes just ahead of it: a
/// length, ten zeros (no colour, line, function or file) and the name.
fn has_zone(stream: &[u8], name: &str) -> bool {
    let length = (10 + name.len() as u16).to_le_bytes();
    has(stream, &[&length[..], &[0; 10], name.as_bytes(), &[ZONE_BEGIN_ALLOC_SRC_LOC]].concat())
}

fn connect(port: u16) -> TcpStream {
    // The client listens from a thread of its own, which may not have got that far.
    let attempt = |_| {
        TcpStream::connect((Ipv4Addr::LOCALHOST, port))
            .inspect_err(|_| std::thread::sleep(Duration::from_millis(50)))
            .ok()
    };
    (0..1200).find_map(attempt).expect("nothing listens")
}

fn read(socket: &mut TcpStream, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    socket.read_exact(&mut bytes).unwrap();
    bytes
}

fn read_block(socket: &mut TcpStream, stream: &mut Vec<u8>) {
    let length = u32::from_le_bytes(read(socket, 4).try_into().unwrap());
    let (dictionary, mut block) =
        (&stream[stream.len().saturating_sub(DICTIONARY_BYTES)..], vec![0; BLOCK_BYTES]);
    let packed = read(socket, length as usize);
    let length = lz4_flex::block::decompress_into_with_dict(&packed, &mut block, dictionary).unwrap();
    stream.extend_from_slice(&block[..length]);
}

/// The points of each plot in `stream`, by the name that the client gives when it is asked. A point is
/// its tag, the address of the name, a time and the value.
fn plots(socket: &mut TcpStream, stream: &mut Vec<u8>) -> BTreeMap<String, Vec<f64>> {
    let word = |bytes: &[u8]| u64::from_le_bytes(bytes.try_into().unwrap());
    let mut points = BTreeMap::<u64, Vec<f64>>::new();
    for point in stream.windows(25).filter(|point| point[0] == PLOT_DATA_DOUBLE) {
        points.entry(word(&point[1..9])).or_default().push(f64::from_bits(word(&point[17..])));
    }
    // The tag's byte also turns up inside other events, but not again and again before one address.
    points.retain(|address, values| (1 << 40..1 << 47).contains(address) && values.len() > 1);
    let name = |(address, values): (u64, Vec<f64>)| {
        let address = address.to_le_bytes();
        socket.write_all(&[&[QUERY_PLOT_NAME][..], &address, &[0; 4]].concat()).unwrap();
        let head = [&[PLOT_NAME][..], &address].concat();
        while !has(stream, &head) {
            read_block(socket, stream);
        }
        let answer = &stream[stream.windows(9).position(|window| window == head).unwrap() + 9..];
        let length = usize::from(u16::from_le_bytes([answer[0], answer[1]]));
        (String::from_utf8_lossy(&answer[2..2 + length]).into_owned(), values)
    };
    points.into_iter().map(name).collect()
}

/// Everything that the client sends up to the run's last zone, and its plots.
fn capture(mut socket: TcpStream) -> (Vec<u8>, BTreeMap<String, Vec<f64>>) {
    socket.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    socket.write_all(&[&b"TracyPrf"[..], &PROTOCOL.to_le_bytes()].concat()).unwrap();
    assert_eq!(read(&mut socket, 1), [1], "the handshake was refused");
    read(&mut socket, WELCOME_BYTES);
    let mut stream = Vec::new();
    while !has_zone(&stream, "Write results") {
        read_block(&mut socket, &mut stream);
    }
    let plots = plots(&mut socket, &mut stream);
    (stream, plots)
}

/// The addresses on which `port` is open, as Linux writes them.
#[cfg(target_os = "linux")]
fn addresses(port: u16) -> std::collections::BTreeSet<String> {
    let tables =
        ["tcp", "tcp6"].map(|name| std::fs::read_to_string(format!("/proc/net/{name}")).unwrap_or_default());
    let local =
        tables.iter().flat_map(|table| table.lines()).filter_map(|line| line.split_whitespace().nth(1));
    local.filter_map(|address| address.strip_suffix(&format!(":{port:04X}"))).map(str::to_owned).collect()
}

#[test]
fn a_profiler_receives_the_zones_by_name_the_plots_and_the_fault() {
    let folder = folder();
    folder.write("saw.ron", SAWTOOTH.replace("n + 1", "sqrt(-1 - n)").replacen("models: {", CLOCK, 1));
    let port = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap().local_addr().unwrap().port();
    let mut command = folder.command("run saw.ron --realtime --wait-for-tracy");
    let mut child = command.env("TRACY_PORT", port.to_string()).stderr(Stdio::piped()).spawn().unwrap();
    let mut told = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(told.next().unwrap().unwrap().starts_with("Waiting for Tracy"));

    let socket = connect(port);
    #[cfg(target_os = "linux")]
    let open_on = addresses(port);
    let (stream, plots) = capture(socket);
    assert_eq!(child.wait().unwrap().code(), Some(3));
    #[cfg(target_os = "linux")]
    assert_eq!(Vec::from_iter(open_on), ["0100007F"], "only 127.0.0.1 may be listened on");

    let stages = Stage::ALL.iter().map(|stage| format!("{stage:?}"));
    for name in stages.chain(["Load", "Compile", "Island", "Atomic"].map(String::from)) {
        assert!(has_zone(&stream, &name), "no zone is called {name}");
    }
    assert!(cfg!(feature = "system-names") || has_zone(&stream, "Record: system 2"));
    assert!(has(&stream, b"counter, at time 0.25: "));

    assert_eq!(Vec::from_iter(plots.keys()), ["Agenda size", "Lateness", "Simulated time", "Step size"]);
    assert!(plots["Simulated time"].is_sorted() && plots["Simulated time"].last() == Some(&0.25));
    // The two timers, and lateness for each of the clock's ticks.
    assert!(plots["Agenda size"].contains(&2.0) && plots["Step size"].iter().all(|&step| step > 0.0));
    assert!(plots["Lateness"].len() >= 2 && plots["Lateness"].iter().all(|&late| late >= 0.0));
}
