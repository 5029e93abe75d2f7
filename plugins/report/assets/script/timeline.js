// Stacks the chosen tracks on one time axis, and keeps them in step with the view.

import { ruler } from "#canvas";
import { arrays, ports, signals, summary } from "#data";
import { byId, element } from "#dom";
import { count, duration, fixed, timeUnit } from "#format";
import { heatMap } from "#heatmap";
import { eventLane, phaseLane } from "#lanes";
import { chosen, startPicker } from "#picker";
import { plot } from "#plot";
import { fractionOf, inView, on, view } from "#view";

/** @typedef {import("#data").Signal} Signal */

/** One for each colour. */
const LINES_PER_PLOT = 8;

/**
 * Signals of the same name, as `left.level` and `right.level`, are taken to be the same quantity
 * and share a plot. Others may have different units, so they do not.
 * @param {Signal[]} numbers
 */
function group(numbers) {
  /** @type {{ name: string, members: Signal[] }[]} */
  const groups = [];
  for (const signal of numbers) {
    const name = signal.path.slice(signal.path.lastIndexOf(".") + 1);
    const open = groups.find((group) => group.name === name && group.members.length < LINES_PER_PLOT);
    if (open) open.members.push(signal);
    else groups.push({ name, members: [signal] });
  }
  return groups.map(({ members }) => members);
}

/** @param {(member: Signal) => void} choose */
function chosenTracks(choose) {
  const shown = signals.filter((signal) => chosen.has(signal));
  const groups = group(shown.filter((signal) => signal.kind === "number"));
  const height = Math.round(Math.max(104, Math.min(240, 420 / groups.length)));
  return [
    ...shown.filter((signal) => signal.kind !== "number").map(phaseLane),
    ...arrays.filter((array) => chosen.has(array)).map((array) => heatMap(array, choose)),
    ...groups.map((members, i) => plot(members, groups.slice(0, i).flat().length, height)),
    ...ports.filter((port) => chosen.has(port)).map(eventLane),
  ];
}

/**
 * @param {string} id
 * @param {number | undefined} time
 */
function placeLine(id, time) {
  byId(id).hidden = time === undefined || !inView(time);
  byId(id).style.left = `${100 * fractionOf(time ?? 0)}%`;
}

function explainThinning() {
  const thinned = signals.filter((signal) => signal.bucketWidth > 0);
  if (thinned.length === 0) return;
  const widest = thinned.reduce((width, signal) => Math.max(width, signal.bucketWidth), 0);
  byId("thinning").textContent =
    `${count(thinned.length, "signal")} thinned to fit this page. Peaks are kept at their own times, ` +
    `but other detail shorter than ${duration(widest)} may be missing. The result files have every sample.`;
}

export function startTimeline() {
  const axis = ruler();
  /** @type {import("#canvas").Track[]} */
  let tracks = [];
  let pending = false;

  const read = () => {
    const [scale, unit] = timeUnit(view.to * 10);
    byId("cursor-time").textContent =
      `t = ${fixed(view.cursor / scale, (view.to - view.from) / scale / 2000)} ${unit}`;
    placeLine("cursor-line", view.cursor);
    tracks.forEach((track) => track.read());
  };
  const draw = () => {
    pending = false;
    axis.draw();
    tracks.forEach((track) => track.draw());
    placeLine("fault-line", summary.fault?.time);
    read();
  };
  // A drag can change the view many times in a frame.
  const drawSoon = () => {
    if (!pending) requestAnimationFrame(draw);
    pending = true;
  };
  const rebuild = () => {
    tracks.forEach((track) => track.dispose?.());
    tracks = chosenTracks(choose);
    const empty = element("p", "muted footnote", tracks.length ? "" : "Nothing to show.");
    byId("rows").replaceChildren(...tracks.map((track) => track.node), empty);
    draw();
  };
  const choose = startPicker(rebuild);

  byId("ruler").append(axis.canvas);
  byId("tracks").classList.toggle("faulted", summary.fault !== null);
  rebuild();
  explainThinning();
  on("range", drawSoon);
  on("cursor", read);
  new ResizeObserver(drawSoon).observe(axis.canvas);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", drawSoon);
}
