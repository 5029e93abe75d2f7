// Thin tracks: the phases of a symbol or a boolean, and the events of a port.

import { seriesColour, surface } from "#canvas";
import { element, legendEntry, swatch, theme } from "#dom";
import { count, valueText } from "#format";
import { clip, countUpTo, valueAt } from "#series";
import { inView, view } from "#view";

/** @typedef {import("#data").Signal} Signal */

const HEIGHT = 22;

/** More would crowd out the name. */
const KEY_ENTRIES = 8;

/**
 * Gives each value of `signals` a colour, and makes the key to them.
 * @param {Signal[]} signals
 */
export function categories(signals) {
  const { kind } = signals[0];
  const values = [...new Set(signals.flatMap((signal) => [...new Set(signal.values)]))].sort((a, b) => a - b);
  const places = new Map(values.map((value, place) => [value, place]));
  /** @param {number} value */
  const variable = (value) => {
    if (kind === "boolean") return value ? "series-2" : "line";
    return `series-${(places.get(value) ?? 0) % 8}`;
  };
  const key = element("span", "key");
  if (values.length <= KEY_ENTRIES) {
    for (const value of values) {
      key.append(
        element(
          "span",
          "entry",
          swatch(`var(--${variable(value)})`),
          element("bdi", "", valueText(kind, value)),
        ),
      );
    }
  }
  return { key, colours: () => new Map(values.map((value) => [value, theme(variable(value))])) };
}

/**
 * @param {Signal} signal
 * @returns {import("#canvas").Track}
 */
export function phaseLane(signal) {
  const { canvas, begin } = surface(HEIGHT);
  const entry = legendEntry(signal.path);
  const { key, colours } = categories([signal]);
  const legend = element("div", "legend", entry.node, signal.kind === "symbol" ? key : "");

  const draw = () => {
    const { pen, width, x } = begin();
    const { times, values } = clip(signal, view.from, view.to);
    const [fills, card, muted] = [colours(), theme("card"), theme("muted")];
    const stretches = values.map((value, i) => ({
      value,
      left: x(times[i]),
      right: x(times[i + 1] ?? times[i]),
    }));
    // Brief phases are drawn last and a pixel wide, so that long ones cannot hide them.
    for (const brief of [false, true]) {
      for (const { value, left, right } of stretches) {
        if (right - left < 1 !== brief) continue;
        pen.fillStyle = fills.get(value) ?? muted;
        pen.fillRect(Math.min(left, width - 1), 0, Math.max(1, right - left), HEIGHT);
        const label = valueText(signal.kind, value);
        if (brief || pen.measureText(label).width + 10 > right - left) continue;
        pen.fillStyle = signal.kind === "boolean" && !value ? muted : card;
        pen.fillText(label, left + 5, HEIGHT / 2 + 0.5);
      }
    }
  };
  const read = () => {
    entry.readout.value = valueText(signal.kind, valueAt(signal, view.cursor));
  };
  return { node: element("div", "row lane", legend, canvas), draw, read };
}

/**
 * @param {import("#data").Port} port
 * @returns {import("#canvas").Track}
 */
export function eventLane(port) {
  const { canvas, begin } = surface(14);
  const entry = legendEntry(port.path);
  const unlisted = port.count - port.times.length;

  const draw = () => {
    const { pen, width, x } = begin();
    pen.fillStyle = theme("line");
    pen.fillRect(0, 7, width, 1);
    if (port.gap) {
      const [left, right] = port.gap.map(x);
      const label = `${count(unlisted, "event")} not listed`;
      pen.fillRect(left, 0, right - left, 14);
      pen.fillStyle = theme("muted");
      if (pen.measureText(label).width + 10 < right - left) pen.fillText(label, left + 5, 7.5);
    }
    pen.fillStyle = seriesColour(3);
    for (const pixel of new Set(port.times.filter(inView).map((time) => Math.round(x(time))))) {
      pen.fillRect(Math.min(pixel, width - 1.5), 1, 1.5, 12);
    }
  };
  const read = () => {
    const [from, to] = port.gap ?? [Infinity, Infinity];
    const sent = countUpTo(port.times, view.cursor) + (view.cursor >= to ? unlisted : 0);
    const known = view.cursor < from || view.cursor >= to;
    entry.readout.value = `${known ? count(sent) : "?"} of ${count(port.count, "event")}`;
  };
  return { node: element("div", "row ticks", element("div", "legend", entry.node), canvas), draw, read };
}
