// A track that shows an array of signals, a row to each, with colour for value.

import { surface } from "#canvas";
import { element, legendEntry, swatch, theme } from "#dom";
import { number, valueText } from "#format";
import { categories } from "#lanes";
import { countUpTo, extent, valueAt } from "#series";
import { timeAt, view } from "#view";

/** @typedef {import("#data").Signal} Signal */

/** Dark to light with steadily rising brightness, so it reads without colour vision too. */
const RAMP = ["#1d2156", "#2b5aa0", "#1f97a3", "#74cc82", "#fbe96a"];

/** @param {string} colour As `#rrggbb`. */
function channels(colour) {
  return [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
}

const SHADES = Array.from({ length: 256 }, (_, shade) => {
  const place = (shade / 256) * (RAMP.length - 1);
  const [below, above] = [RAMP[Math.floor(place)], RAMP[Math.floor(place) + 1]].map(channels);
  return below.map((channel, i) => channel + (above[i] - channel) * (place % 1));
});

/**
 * The key, and `painter`, which gives the colours for the current theme.
 * @param {import("#data").SignalArray} array
 * @returns {{ key: HTMLElement, painter: () => (value: number) => number[] | undefined }}
 */
function scale({ kind, members }) {
  if (kind !== "number") {
    const { key, colours } = categories(members);
    const painter = () => {
      const known = new Map([...colours()].map(([value, colour]) => [value, channels(colour)]));
      return (/** @type {number} */ value) => known.get(value);
    };
    return { key, painter };
  }
  const [low, high] = extent(members.map((member) => member.values));
  const ramp = swatch(`linear-gradient(to right, ${RAMP.join()})`, "ramp");
  return {
    key: element("span", "key", number(low, 4), ramp, number(high, 4)),
    painter: () => (value) => SHADES[Math.round((255 * (value - low)) / (high - low || 1))],
  };
}

/**
 * A value for each of `width` pixels of one row. Of all the points of `members` that fall in a
 * pixel, it takes the one that differs most from where the pixel starts, so a spike shows.
 * @param {Signal[]} members
 * @param {number} width
 */
function rasterise(members, width) {
  const edges = Float64Array.from({ length: width + 1 }, (_, pixel) => timeAt(pixel / width));
  const usual = new Float64Array(width).fill(NaN);
  const shown = usual.slice();
  /** @type {(pixel: number, value: number) => void} */
  const offer = (pixel, value) => {
    if (Number.isNaN(usual[pixel])) usual[pixel] = shown[pixel] = value;
    else if (Math.abs(value - usual[pixel]) > Math.abs(shown[pixel] - usual[pixel])) shown[pixel] = value;
  };
  for (const member of members) {
    let next = countUpTo(member.times, view.from);
    for (let pixel = 0; pixel < width; pixel++) {
      offer(pixel, valueAt(member, edges[pixel], next) ?? NaN);
      while (next < member.times.length && member.times[next] <= edges[pixel + 1])
        offer(pixel, member.values[next++]);
    }
  }
  return shown;
}

/**
 * @param {import("#data").SignalArray} array
 * @param {(member: Signal) => void} choose Called when a row is clicked.
 * @returns {import("#canvas").Track}
 */
export function heatMap(array, choose) {
  const { members, indexes } = array;
  const height = Math.max(120, Math.min(300, members.length * 12));
  const rows = Math.min(members.length, height);
  const { canvas, begin } = surface(height);
  const { key, painter } = scale(array);
  const entry = legendEntry(array.path);
  /** @type {Signal | undefined} */
  let hovered;

  const draw = () => {
    const { pen, width } = begin();
    const [paint, image] = [painter(), new ImageData(Math.ceil(width), rows)];
    for (let row = 0; row < rows; row++) {
      const [first, past] = [row, row + 1].map((edge) => Math.floor((edge * members.length) / rows));
      rasterise(members.slice(first, past), image.width).forEach((value, pixel) => {
        const [colour, at] = [paint(value), 4 * ((rows - 1 - row) * image.width + pixel)];
        if (!colour) return;
        image.data.set(colour, at);
        image.data[at + 3] = 255;
      });
    }
    const picture = new OffscreenCanvas(image.width, rows);
    picture.getContext("2d")?.putImageData(image, 0, 0);
    pen.imageSmoothingEnabled = false;
    pen.drawImage(picture, 0, 0, width, height);
    pen.fillStyle = theme("muted");
    pen.textAlign = "right";
    for (const quarter of [0, 1, 2, 3, 4]) {
      const place = Math.min(members.length - 1, Math.round((quarter * members.length) / 4));
      const y = height * (1 - (place + 0.5) / members.length);
      pen.fillText(`[${indexes[place]}]`, -6, Math.max(6, Math.min(height - 6, y)));
    }
  };
  const read = () => {
    entry.name.textContent = (hovered ?? array).path;
    entry.readout.value = hovered ? valueText(array.kind, valueAt(hovered, view.cursor)) : "";
  };
  /** @param {MouseEvent} event */
  const memberUnder = (event) =>
    members[
      Math.max(0, Math.min(members.length - 1, Math.floor(members.length * (1 - event.offsetY / height))))
    ];

  canvas.title = "Click a row to plot it";
  canvas.addEventListener("pointermove", (event) => (hovered = memberUnder(event)));
  canvas.addEventListener("pointerleave", () => (hovered = undefined));
  canvas.addEventListener("click", (event) => choose(memberUnder(event)));
  return { node: element("div", "row heat", element("div", "legend", entry.node, key), canvas), draw, read };
}
