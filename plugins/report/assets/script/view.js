// The stretch of time on show and the cursor, which every part of the page shares.

import { signals, summary } from "#data";

/** A margin after a fault keeps its marker, and what led to it, off the edge. */
const END = (summary.end || 1) * (summary.fault ? 1.02 : 1);

/** Beyond this, neighbouring pixels would have the same time. */
const NARROWEST = END * 1e-11;

const lastSample = signals.find((signal) => signal.continuous)?.times.at(-1);
const opening = summary.fault?.time ?? lastSample ?? summary.end;

/** The cursor follows the pointer, and returns to `pinned` when the pointer leaves. */
export const view = { from: 0, to: END, cursor: opening, pinned: opening };

const changes = new EventTarget();

/**
 * @param {"range" | "cursor" | "pin"} change
 * @param {() => void} listener
 */
export function on(change, listener) {
  changes.addEventListener(change, listener);
}

/**
 * Shows `length` seconds from `from`, or the nearest stretch that lies within the run.
 * @param {number} from
 * @param {number} length
 */
export function show(from, length) {
  const kept = Math.min(END, Math.max(NARROWEST, length));
  view.from = Math.max(0, Math.min(from, END - kept));
  view.to = view.from + kept;
  changes.dispatchEvent(new Event("range"));
}

export function showAll() {
  show(0, END);
}

/**
 * Scales the stretch on show, about the cursor if that is in it.
 * @param {number} factor
 */
export function zoom(factor) {
  const centre = inView(view.cursor) ? view.cursor : timeAt(0.5);
  const length = Math.max(NARROWEST, (view.to - view.from) * factor);
  show(centre - fractionOf(centre) * length, length);
}

/** @param {number} time */
export function moveCursor(time) {
  view.cursor = Math.max(0, Math.min(time, summary.end));
  changes.dispatchEvent(new Event("cursor"));
}

/**
 * Leaves the cursor at `time`, and brings it into view.
 * @param {number} time
 */
export function pin(time) {
  moveCursor(time);
  view.pinned = view.cursor;
  const length = view.to - view.from;
  if (!inView(view.cursor)) show(view.cursor - length / 2, length);
  changes.dispatchEvent(new Event("pin"));
}

/** @param {number} time */
export function inView(time) {
  return view.from <= time && time <= view.to;
}

/** @param {number} time */
export function fractionOf(time) {
  return (time - view.from) / (view.to - view.from);
}

/** @param {number} fraction */
export function timeAt(fraction) {
  return view.from + fraction * (view.to - view.from);
}
