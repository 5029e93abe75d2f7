// Looks up the points of a signal.

import { summary } from "#data";

/** @typedef {import("#data").Signal} Signal */

/**
 * How many of the sorted `times` are at or before `time`.
 * @param {ArrayLike<number>} times
 * @param {number} time
 */
export function countUpTo(times, time) {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (times[middle] <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * The value after any events at `time`, or undefined where nothing was recorded.
 * @param {Signal} signal
 * @param {number} time
 * @param {number} [next] The index of the first point after `time`, if it is known.
 */
export function valueAt({ times, values, continuous }, time, next = countUpTo(times, time)) {
  if (next === 0 || time > summary.end) return undefined;
  const last = next - 1;
  if (!continuous || times[last] === time) return values[last];
  if (next === times.length) return undefined;
  if (!Number.isFinite(values[next])) return values[last];
  return values[last] + ((values[next] - values[last]) * (time - times[last])) / (times[next] - times[last]);
}

/**
 * The points from `from` to `to`, with the line carried on to both edges.
 * @param {Signal} signal
 * @param {number} from
 * @param {number} to
 */
export function clip(signal, from, to) {
  const end = Math.min(to, summary.end);
  let first = countUpTo(signal.times, from);
  while (first > 0 && signal.times[first - 1] === from) first--;
  const past = countUpTo(signal.times, end);
  const times = Array.from(signal.times.subarray(first, past));
  const values = Array.from(signal.values.subarray(first, past));
  const [entering, leaving] = [valueAt(signal, from), valueAt(signal, end)];
  if (entering !== undefined && times[0] !== from) {
    times.unshift(from);
    values.unshift(entering);
  }
  if (leaving !== undefined && from < end && times.at(-1) !== end) {
    times.push(end);
    values.push(leaving);
  }
  return { times, values };
}

/**
 * The lowest and highest finite value, or [0, 0] if there is none.
 * @param {Iterable<number>[]} lists
 * @returns {[number, number]}
 */
export function extent(lists) {
  let [low, high] = [Infinity, -Infinity];
  for (const list of lists) {
    for (const value of list) {
      if (!Number.isFinite(value)) continue;
      low = Math.min(low, value);
      high = Math.max(high, value);
    }
  }
  return low <= high ? [low, high] : [0, 0];
}
