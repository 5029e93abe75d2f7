// What the tracks that draw for themselves have in common, and the time axis that all share.

import { element, theme } from "#dom";
import { fixed, timeUnit } from "#format";
import { fractionOf, view } from "#view";

/**
 * One row of the timeline. `draw` follows a change of range, size or theme, and `read` a move of
 * the cursor.
 * @typedef {{ node: HTMLElement, draw: () => void, read: () => void, dispose?: () => void }} Track
 */

export const FONT = "11px Inter, system-ui, sans-serif";

export function gutter() {
  return parseFloat(theme("gutter"));
}

/** @param {number} index */
export function seriesColour(index) {
  return theme(`series-${index % 8}`);
}

/**
 * A canvas whose `begin` clears it and gives a pen in CSS pixels, with x = 0 at the start of the
 * time axis.
 * @param {number} height
 */
export function surface(height) {
  const canvas = element("canvas");
  canvas.style.height = `${height}px`;
  const begin = () => {
    const width = Math.max(1, canvas.clientWidth - gutter());
    canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
    canvas.height = Math.round(height * devicePixelRatio);
    const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.translate(gutter(), 0);
    pen.font = FONT;
    pen.textBaseline = "middle";
    return {
      pen,
      width,
      x: (/** @type {number} */ time) => width * Math.max(0, Math.min(1, fractionOf(time))),
    };
  };
  return { canvas, begin };
}

/**
 * Round numbers from `from` to `to`, at least `least` apart.
 * @param {number} from
 * @param {number} to
 * @param {number} least
 */
export function roundTicks(from, to, least) {
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = decade * ([1, 2, 5].find((multiple) => multiple * decade >= least) ?? 10);
  const first = Math.ceil(from / step);
  const length = Math.floor(to / step + 1e-6) - first + 1;
  return { ticks: Array.from({ length }, (_, i) => (first + i) * step), step };
}

/**
 * Round times in view, far enough apart for their labels.
 * @param {number} width
 */
export function timeTicks(width) {
  const length = view.to - view.from;
  const labelWidth = 70 + 7 * Math.log10(view.to / length);
  return roundTicks(view.from, view.to, (length * labelWidth) / Math.max(width, labelWidth));
}

/** The labelled time axis. */
export function ruler() {
  const { canvas, begin } = surface(22);
  const draw = () => {
    const { pen, width, x } = begin();
    const { ticks, step } = timeTicks(width);
    const [scale, unit] = timeUnit(view.to * 10);
    pen.fillStyle = theme("line");
    pen.fillRect(0, 21, width, 1);
    pen.fillStyle = theme("muted");
    for (const tick of ticks) {
      const label = `${fixed(tick / scale, step / scale)} ${unit}`;
      const labelWidth = pen.measureText(label).width;
      pen.fillText(label, Math.min(x(tick) - labelWidth / 2, width - labelWidth), 9);
      pen.fillRect(Math.min(Math.round(x(tick)), width - 1), 17, 1, 5);
    }
  };
  return { canvas, draw };
}
