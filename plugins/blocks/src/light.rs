//! Stand-ins for the LED and the light sensor of a light intensity controller.

use portato_scenario::Hybrid;

use crate::api::*;
use crate::{finite, or};

pub(crate) fn plugin(app: &mut App) {
    app.add_kind(LED, led).add_kind(LIGHT_SENSOR, light_sensor);
}

const LED: KindInfo = KindInfo {
    name: "Led",
    summary: "An LED dimmed by pulse-width modulation, averaged over the pulses",
    fields: &[
        ("peak", "its light at full duty, default 1"),
        ("lag", "the time constant of its driver in seconds, default 0.005"),
    ],
    ports: &[("duty", "in: from 0 to 1; more or less counts as those"), ("light", "out: signal")],
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Led {
    peak: Option<Expr>,
    lag: Option<Expr>,
}

fn led(Led { peak, lag }: Led) -> Hybrid {
    finite([("peak", or(&peak, 1.0)), ("lag", or(&lag, 0.005))])
        .require("lag", "lag > 0", "positive")
        .input("duty", 0.0)
        .state("light", 0.0)
        .der("light", "(peak * clamp(duty, 0, 1) - light) / lag")
}

const LIGHT_SENSOR: KindInfo = KindInfo {
    name: "LightSensor",
    summary: "A photoresistor that reads from 0 to 1, starting in the dark",
    fields: &[
        ("gain", "its reading per unit of light, default 1"),
        ("lag", "its time constant in seconds, default 0.03"),
    ],
    ports: &[("light, ambient", "in: the light that it sees is their sum"), ("out", "out: signal")],
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LightSensor {
    gain: Option<Expr>,
    lag: Option<Expr>,
}

fn light_sensor(LightSensor { gain, lag }: LightSensor) -> Hybrid {
    finite([("gain", or(&gain, 1.0)), ("lag", or(&lag, 0.03))])
        .require("lag", "lag > 0", "positive")
        .input("light", 0.0)
        .input("ambient", 0.0)
        .state("out", 0.0)
        .der("out", "(clamp(gain * (light + ambient), 0, 1) - out) / lag")
}
