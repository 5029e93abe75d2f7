//! Plays the profiler's part towards a Tracy build, on loopback.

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

/// Everything that the client sends, up to the run's last zone.
fn capture(mut socket: TcpStream) -> Vec<u8> {
    socket.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    socket.write_all(&[&b"TracyPrf"[..], &PROTOCOL.to_le_bytes()].concat()).unwrap();
    let mut read = |length: usize| {
        let mut bytes = vec![0; length];
        socket.read_exact(&mut bytes).unwrap();
        bytes
    };
    assert_eq!(read(1), [1], "the handshake was refused");
    read(WELCOME_BYTES);
    let mut stream = Vec::new();
    while !has_zone(&stream, "Write results") {
        let length = u32::from_le_bytes(read(4).try_into().unwrap());
        let (dictionary, mut block) =
            (&stream[stream.len().saturating_sub(DICTIONARY_BYTES)..], vec![0; BLOCK_BYTES]);
        let length =
            lz4_flex::block::decompress_into_with_dict(&read(length as usize), &mut block, dictionary)
                .unwrap();
        stream.extend_from_slice(&block[..length]);
    }
    stream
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
fn a_profiler_receives_the_zones_by_name_and_the_fault() {
    let folder = folder();
    folder.write("saw.ron", SAWTOOTH.replace("n + 1", "sqrt(-1 - n)"));
    let port = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap().local_addr().unwrap().port();
    let mut command = folder.command("run saw.ron --wait-for-tracy");
    let mut child = command.env("TRACY_PORT", port.to_string()).stderr(Stdio::piped()).spawn().unwrap();
    let mut told = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(told.next().unwrap().unwrap().starts_with("Waiting for Tracy"));

    let socket = connect(port);
    #[cfg(target_os = "linux")]
    let open_on = addresses(port);
    let stream = capture(socket);
    assert_eq!(child.wait().unwrap().code(), Some(3));
    #[cfg(target_os = "linux")]
    assert_eq!(Vec::from_iter(open_on), ["0100007F"], "only 127.0.0.1 may be listened on");

    let stages = Stage::ALL.iter().map(|stage| format!("{stage:?}"));
    for name in stages.chain(["Load", "Compile", "Island", "Atomic"].map(String::from)) {
        assert!(has_zone(&stream, &name), "no zone is called {name}");
    }
    assert!(cfg!(feature = "system-names") || has_zone(&stream, "Record: system 2"));
    assert!(has(&stream, b"counter, at time 0.25: "));
}
