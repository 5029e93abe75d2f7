//! The plants of Zeigler, Song, Kim and Praehofer (1995) and of Jamal and Wainer.

use portato_finite::{Component, Input, Network, Objectives};

use crate::{component, forbid, pattern};

/// A pump and a tank with two level sensors. `extra` adds rows to the tank.
pub(crate) fn water_supply(extra: &[&str]) -> Network {
    let pump =
        ["stop ?pw=ON -> on", "on 0 !w=WSTRT -> pumping", "pumping ?pw=OFF -> off", "off 0 !w=STOP -> stop"];
    let tank = [
        "init 0..30 !low=ON -> low_out",
        "low_out + -> exhausted",
        "low_out ?w=WSTRT -> low_in",
        "low_in 1..2 !low=OFF -> filled_in",
        "low_in ?w=STOP -> low_out",
        "filled_in 8..10 !high=ON -> high_in",
        "filled_in ?w=STOP -> filled_out",
        "high_in + -> overflow",
        "high_in ?w=STOP -> high_out",
        "high_out 3..4 !high=OFF -> filled_out",
        "high_out ?w=WSTRT -> high_in",
        "filled_out 20..30 !low=ON -> low_out",
        "filled_out ?w=WSTRT -> filled_in",
    ];
    let components = vec![component("pump", &pump), component("tank", &[&tank, extra].concat())];
    let couplings = [("pw", "pump.pw"), ("pump.w", "tank.w"), ("tank.low", "low"), ("tank.high", "high")];
    let mut plant = Network::new(components, couplings);
    plant.inputs.push(Input::command("pw", ["ON", "OFF"]));
    plant
}

/// The three constraints of the paper's section 5.3.
pub(crate) fn water_supply_objectives() -> Objectives {
    let mut objectives = forbid(&["tank: exhausted|overflow"]);
    for (from, to) in [("tank: filled_in", "tank: filled_out"), ("tank: filled_out", "tank: filled_in")] {
        objectives.forbidden_transitions.push((pattern(from), pattern(to)));
    }
    objectives.required_paths.push((pattern("tank: low_out"), pattern("pump: stop, tank: high_out")));
    objectives
}

/// `delay` is `"0"` or `"+"`.
fn actuator(name: &str, delay: &str, on_commands: &[&str]) -> Component {
    let mut rows: Vec<_> = on_commands.iter().map(|value| format!("off ?in={value} -> switch_on")).collect();
    rows.push("on ?in=off -> switch_off".to_owned());
    rows.extend(["on", "off"].map(|mode| format!("switch_{mode} {delay} !out={mode} -> {mode}")));
    component(name, &rows)
}

/// Starts off at the level `start`. `rises` and `falls` list the modes in which it does so.
fn levels(name: &str, levels: &[&str], start: &str, rises: &[&str], falls: &[&str]) -> Component {
    let mut rows = Vec::new();
    for level in levels {
        rows.extend([
            format!("{level}_off ?in=on -> {level}_on"),
            format!("{level}_on ?in=off -> {level}_off"),
        ]);
    }
    for pair in levels.windows(2) {
        for (modes, from, to) in [(rises, pair[0], pair[1]), (falls, pair[1], pair[0])] {
            rows.extend(modes.iter().map(|mode| format!("{from}_{mode} + !out={to} -> {to}_{mode}")));
        }
    }
    rows.sort_by_key(|row| !row.starts_with(&format!("{start}_off")));
    component(name, &rows)
}

pub(crate) fn room_water(boiler_delay: &str) -> Network {
    let components = vec![
        levels("water", &["cold", "cool", "warm", "hot", "veryhot"], "cool", &["on"], &["off"]),
        actuator("boiler", boiler_delay, &["on", "occ_on"]),
        component("occupancy", &["off + !out=on -> on", "on + !out=off -> off"]),
    ];
    let couplings = [
        ("command", "boiler.in"),
        ("boiler.out", "water.in"),
        ("water.out", "temperature"),
        ("occupancy.out", "occupied"),
    ];
    let mut plant = Network::new(components, couplings);
    plant.inputs.push(Input::command("command", ["on", "off", "occ_on"]));
    plant
}

/// The occupancy, smoke and CO2 plants, which differ only in their levels.
pub(crate) fn room_sensor(names: &[&str]) -> Network {
    let both = ["on", "off"];
    let components =
        vec![levels("sensor", names, names[0], &both, &both), actuator("actuator", "+", &["on"])];
    let couplings = [
        ("command", "actuator.in"),
        ("actuator.out", "sensor.in"),
        ("actuator.out", "mode"),
        ("sensor.out", "level"),
    ];
    let mut plant = Network::new(components, couplings);
    plant.inputs.push(Input::command("command", both));
    plant
}
