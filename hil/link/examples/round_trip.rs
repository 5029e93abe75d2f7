//! Times a round trip to the virtual board beside a bare echo on a pseudo-terminal, both at 1 kHz.
//!
//! `cargo run --release -p portato-link --example round_trip`

#[cfg(unix)]
fn main() -> Result<(), Box<dyn std::error::Error>> {
    use std::io::{Read, Write};
    use std::time::{Duration, Instant};

    use portato_link::{Link, Mode, Options, Setting};
    use serialport::{SerialPort, TTYPort};

    const WAIT: Duration = Duration::from_secs(5);
    const PAUSE: Duration = Duration::from_micros(500);

    let (mut far, mut near) = TTYPort::pair()?;
    far.set_timeout(WAIT)?;
    near.set_timeout(WAIT)?;
    // About as long as the frame of an event.
    let mut bytes = [1; 28];
    std::thread::spawn(
        move || while far.read_exact(&mut bytes).and_then(|()| far.write_all(&bytes)).is_ok() {},
    );

    let mut link = Link::open("virtual", &Options::default())?;
    let tick = link.channel("receiver.tick")?;
    link.start(Mode::RealTime, &[Setting::Watch { channel: link.channel("receiver.out")? }])?;

    // Taking turns gives both the same weather.
    let (mut echo, mut board) = (Vec::new(), Vec::new());
    for _ in 0..5000 {
        std::thread::sleep(PAUSE);
        let sent = Instant::now();
        near.write_all(&bytes)?;
        near.read_exact(&mut bytes)?;
        echo.push(sent.elapsed());

        std::thread::sleep(PAUSE);
        let sent = Instant::now();
        link.send(tick, 1.0)?;
        link.receive(WAIT)?.ok_or("the board did not answer")?;
        board.push(sent.elapsed());
    }
    for (name, mut times) in [("bare echo", echo), ("virtual board", board)] {
        times.sort();
        let [median, tail, worst] = [50, 99, 100].map(|percent| times[(times.len() - 1) * percent / 100]);
        println!("{name:14} median {median:.1?}, 99th percentile {tail:.1?}, worst {worst:.1?}");
    }
    Ok(())
}

#[cfg(not(unix))]
fn main() {
    eprintln!("the virtual board needs a Unix pseudo-terminal");
}
