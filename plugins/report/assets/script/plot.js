// A track that plots numbers against time.

import { FONT, gutter, roundTicks, seriesColour, timeTicks } from "#canvas";
import { element, legendEntry, swatch, theme } from "#dom";
import { number } from "#format";
import { clip, extent, valueAt } from "#series";
import { fractionOf, view } from "#view";

/** @typedef {import("#data").Signal} Signal */

const TICK_SPACING = 26;

const PREFIXES = ["p", "n", "µ", "m", "", "k", "M", "G", "T"];

/**
 * Labels short enough for the gutter. Those of a ripple on a large offset are given from the
 * first tick, whose value is then `offset`.
 * @param {number[]} ticks
 */
function axisLabels(ticks) {
  const largest = Math.max(...ticks.map(Math.abs));
  const offset = ticks.length > 1 && largest > 2e4 * (ticks[1] - ticks[0]) ? ticks[0] : 0;
  const size = offset ? Math.abs((ticks.at(-1) ?? 0) - offset) : largest;
  const thousands = size === 0 || (size >= 0.01 && size < 1e5) ? 0 : Math.floor(Math.log10(size) / 3);
  const prefix = PREFIXES[thousands + 4];
  const label = (/** @type {number} */ value) => {
    if (value === 0) return "0";
    return prefix === undefined
      ? number(value, 3)
      : number(value / 1000 ** thousands, offset ? 3 : 6) + prefix;
  };
  return { offset, labels: ticks.map((tick) => (offset ? "+" : "") + label(tick - offset)) };
}

/**
 * @param {[number, number]} extremes
 * @returns {[number, number]}
 */
function padded([low, high]) {
  const size = Math.max(Math.abs(low), Math.abs(high));
  // Differences that are only rounding would leave the axis with no distinct ticks.
  const flat = high - low <= size * 1e-12 || size < 1e-30;
  const margin = flat ? (size < 1e-30 ? 1 : size / 10) : (high - low) * 0.08;
  return [Math.max(-Number.MAX_VALUE, low - margin), Math.min(Number.MAX_VALUE, high + margin)];
}

/**
 * @param {Signal} signal
 * @param {() => string} stroke
 * @returns {uPlot.Series}
 */
function line(signal, stroke) {
  return {
    label: signal.path,
    stroke,
    width: 1.5,
    pxAlign: signal.continuous ? 0 : 1,
    facets: [
      { scale: "x", auto: false },
      { scale: "y", auto: false },
    ],
    paths: signal.continuous ? uPlot.paths.linear?.() : uPlot.paths.stepped?.({ align: 1 }),
  };
}

/**
 * @param {Signal[]} signals
 * @param {number} firstColour
 * @param {number} height
 * @returns {import("#canvas").Track}
 */
export function plot(signals, firstColour, height) {
  const entries = signals.map(({ path }, i) =>
    legendEntry(path, swatch(`var(--series-${(firstColour + i) % 8})`)),
  );
  const offsetNote = element("span", "key");
  const node = element(
    "div",
    "row plot",
    element("div", "legend", ...entries.map((entry) => entry.node), offsetNote),
  );
  const grid = { stroke: () => theme("grid"), width: 1 };
  /** @type {[number, number]} */
  let range = [0, 1];
  /** @type {number[]} */
  let ticks = [];
  const whole = signals.every((signal) => !signal.continuous && signal.values.every(Number.isInteger));

  /** @type {uPlot.Options} */
  const options = {
    // In this mode each series has its own times, as jumps and thinning require.
    mode: 2,
    width: 300,
    height,
    padding: [4, 0, 4, 0],
    legend: { show: false },
    // The page draws one cursor across all tracks. The key lists the plots under `uPlot.sync`.
    cursor: { show: false, sync: { key: "timeline" } },
    scales: {
      x: { time: false, range: () => [view.from, view.to] },
      y: { range: () => range },
      // uPlot's own ticks give up on very large or close numbers, so ours are placed by fraction.
      across: { from: "x", range: () => [0, 1] },
      up: { from: "y", range: () => [0, 1] },
    },
    axes: [
      {
        scale: "across",
        size: 0,
        grid,
        ticks: { show: false },
        values: () => [],
        splits: () => timeTicks(node.clientWidth - gutter()).ticks.map(fractionOf),
      },
      {
        scale: "up",
        size: gutter,
        grid,
        ticks: { show: false },
        font: FONT,
        stroke: () => theme("muted"),
        splits: () => ticks.map((tick) => (tick - range[0]) / (range[1] - range[0])),
        values: () => axisLabels(ticks).labels,
      },
    ],
    series: [{}, ...signals.map((signal, i) => line(signal, () => seriesColour(firstColour + i)))],
  };
  /** @type {uPlot | undefined} */
  let chart;

  const draw = () => {
    const clipped = signals.map((signal) => clip(signal, view.from, view.to));
    range = padded(extent(clipped.map(({ values }) => values)));
    ({ ticks } = roundTicks(
      ...range,
      Math.max(Number(whole), (range[1] - range[0]) * (TICK_SPACING / height)),
    ));
    const { offset } = axisLabels(ticks);
    offsetNote.textContent = offset ? `axis from ${number(offset, 14)}` : "";
    const lines = clipped.map(({ times, values }) => [
      times,
      values.map((value) => (Number.isFinite(value) ? value : null)),
    ]);
    // uPlot's types describe only the data of its first mode.
    const data = /** @type {uPlot.AlignedData} */ (/** @type {unknown} */ ([null, ...lines]));
    chart ??= new uPlot(options, data, node);
    chart.setSize({ width: node.clientWidth, height });
    chart.setData(data);
    chart.setScale("x", { min: view.from, max: view.to });
    chart.setScale("y", { min: range[0], max: range[1] });
  };
  const read = () => {
    // Enough digits to tell the top of the plot from the bottom.
    const digits = Math.min(
      15,
      Math.max(6, 4 + Math.ceil(Math.log10(Math.abs(range[1] / (range[1] - range[0]))))),
    );
    signals.forEach((signal, i) => {
      const value = valueAt(signal, view.cursor);
      entries[i].readout.value = value === undefined ? "–" : number(value, digits || 6);
    });
  };
  return { node, draw, read, dispose: () => chart?.destroy() };
}
