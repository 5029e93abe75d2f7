// Reads the run that `src/pack.rs` and `src/page.rs` put in the page.

import { byId } from "#dom";

/**
 * @typedef {"number" | "boolean" | "symbol" | "opaque"} Kind
 * @typedef {Float64Array | Float32Array} Numbers
 * @typedef {{ offset: number, length: number, single: boolean }} Span
 * @typedef {{ path: string, kind: Kind, continuous: boolean }} Column
 * @typedef {Column & { times: Numbers, values: Numbers, bucketWidth: number }} Signal
 * @typedef {{ count: number, gap: [number, number] | null }} Coverage
 * @typedef {Coverage & { path: string, kind: Kind, times: number[] }} Port
 * @typedef {{ path: string, kind: Kind, members: Signal[], indexes: number[] }} SignalArray
 * @typedef {[name: string, value: number][]} Figures
 * @typedef {{ speed: number, deadlines: number, missed: number }} Pace
 * @typedef {Pace & { lateness: Figures, worstAt: number | null }} RealTime
 * @typedef {{ board: string, mode: string, models: string[], figures: Figures, errors: Figures }} Link
 *
 * @typedef {object} Summary
 * @property {"ok" | "failed" | "fault" | "interrupted"} status
 * @property {number} end
 * @property {{ text: string, passed: boolean | null, detail: string }[]} expectations
 * @property {{ time: number, models: string[], message: string } | null} fault
 * @property {Figures} statistics
 * @property {Figures} busiest
 * @property {RealTime | null} realTime
 * @property {Link | null} link
 * @property {string[]} notes
 *
 * @typedef {object} Header
 * @property {string} title
 * @property {Column[]} signals
 * @property {[path: string, kind: Kind][]} ports
 * @property {string[]} symbols
 * @property {[caption: string, svg: string][]} diagrams
 *
 * @typedef {object} Run
 * @property {Header} header
 * @property {Summary} summary
 * @property {number} samples
 * @property {{ times: Span, values: Span, bucketWidth: number }[]} series
 * @property {{ times: Span, ports: Span, values: Span }} events
 * @property {Coverage[]} coverage
 */

/** Smaller arrays read better as lines. */
const HEAT_MAP_MEMBERS = 9;

/** @type {Run} */
const run = JSON.parse(byId("run").textContent ?? "");
const binary = atob(byId("numbers").textContent ?? "");
const bytes = new Uint8Array(binary.length);
for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);

/** @param {Span} span */
function read({ offset, length, single }) {
  return new (single ? Float32Array : Float64Array)(bytes.buffer, offset, length);
}

export const { header, summary, samples } = run;

/** @type {Signal[]} */
export const signals = run.series.map(({ times, values, bucketWidth }, i) => ({
  ...header.signals[i],
  times: read(times),
  values: read(values),
  bucketWidth,
}));

export const events = {
  times: read(run.events.times),
  ports: read(run.events.ports),
  values: read(run.events.values),
};

/** @type {Port[]} */
export const ports = header.ports.map(([path, kind], i) => ({ path, kind, ...run.coverage[i], times: [] }));
events.ports.forEach((port, i) => ports[port].times.push(events.times[i]));

/** Signals whose paths differ only in their last index. */
export const arrays = (() => {
  /** @type {Map<string, [number, Signal][]>} */
  const found = new Map();
  for (const signal of signals) {
    const parts = /^(.*)\[(\d+)\](.*)$/s.exec(signal.path);
    if (!parts) continue;
    const path = `${parts[1]}[*]${parts[3]}`;
    if (!found.has(path)) found.set(path, []);
    found.get(path)?.push([Number(parts[2]), signal]);
  }
  return [...found]
    .filter(([, members]) => members.length >= HEAT_MAP_MEMBERS)
    .map(([path, members]) => {
      members.sort(([a], [b]) => a - b);
      return {
        path,
        kind: members[0][1].kind,
        members: members.map(([, signal]) => signal),
        indexes: members.map(([index]) => index),
      };
    });
})();
