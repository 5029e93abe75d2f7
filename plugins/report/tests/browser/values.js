// Compares the values on the page with those in signals.csv.

import assert from "node:assert/strict";
import { settle } from "./controls.js";
import { reads } from "./results.js";

/**
 * @typedef {import("playwright-core").Page} Page
 * @typedef {import("./results.js").Results} Results
 */

/**
 * What uPlot was given to draw, and the ranges of its axes.
 * @param {Page} page
 */
function plottedLines(page) {
  return page.evaluate(async () => {
    const { signals } = await import("#data");
    return uPlot.sync("timeline").plots.flatMap(({ series, data, scales: { x, y } }) =>
      series.slice(1).map(({ label }, i) => {
        const [times, values] = /** @type {number[][]} */ (/** @type {unknown} */ (data[i + 1]));
        const [{ continuous, bucketWidth, values: stored }] = signals.filter(({ path }) => path === label);
        const precision = stored instanceof Float32Array ? 1e-7 : 0;
        const [from, to, low, high] = [x.min, x.max, y.min, y.max].map(Number);
        // One string crosses to Node.js far faster than many numbers.
        return {
          path: String(label),
          points: JSON.stringify([times, values]),
          continuous,
          bucketWidth,
          precision,
          from,
          to,
          low,
          high,
        };
      }),
    );
  });
}

/**
 * Every sample in view is on its line or, if that was thinned, within the heights that the line
 * reaches nearby. Returns how many were compared.
 * @param {Page} page
 * @param {Results} results
 */
export async function checkPlots(page, results) {
  let compared = 0;
  for (const line of await plottedLines(page)) {
    const { path, points, continuous, bucketWidth, precision, from, to, low, high } = line;
    const cells = results.columns.get(path);
    assert(cells, `${path} is plotted but is not in the CSV`);
    /** @type {[number[], (number | null)[]]} */
    const [times, values] = JSON.parse(points);
    const flat = values.every((value) => value === values[0]);
    let [first, past] = [0, 0];
    results.times.forEach((time, row) => {
      if (time - bucketWidth < from || time + bucketWidth > to || results.times[row + 1] === time) return;
      while (past < times.length && times[past] <= time + bucketWidth) past++;
      while (first + 1 < past && times[first + 1] <= time - bucketWidth) first++;
      const [expected, near] = [Number(cells[row]), values.slice(first, past)];
      const where = `${path} at ${time}: the CSV has ${cells[row]} and the plot ${near}`;
      compared++;
      if (!Number.isFinite(expected)) return assert(near.includes(null), where);
      const heights = near.filter((value) => value !== null);
      const tolerance = precision * (Math.abs(expected) + 1e-37);
      assert(
        Math.min(...heights) - tolerance <= expected && expected <= Math.max(...heights) + tolerance,
        where,
      );
      assert(!continuous || bucketWidth > 0 || flat || times[first] === time, `${where}, at another time`);
      assert(low - tolerance <= expected && expected <= high + tolerance, `${where}, off the axis`);
    });
  }
  const blank = await page.$$eval(
    ".plot canvas",
    (canvases) =>
      canvases.filter((canvas) => {
        const { width, height } = /** @type {HTMLCanvasElement} */ (canvas);
        const pixels = /** @type {HTMLCanvasElement} */ (canvas)
          .getContext("2d")
          ?.getImageData(0, 0, width, height).data;
        // Lines are coloured, while the grid and labels are nearly grey.
        return !pixels?.some(
          (_, i) => i % 4 === 0 && pixels[i + 3] > 128 && Math.abs(pixels[i] - pixels[i + 2]) > 50,
        );
      }).length,
  );
  assert(blank === 0 || compared === 0, `${blank} plots have no line`);
  return compared;
}

/**
 * With the cursor on a sample, each legend shows that row. Returns how many values were compared.
 * @param {Page} page
 * @param {Results} results
 */
export async function checkReadouts(page, { times, columns }) {
  let compared = 0;
  for (const share of times.length ? [0, 0.31, 0.77, 1] : []) {
    const row = times.lastIndexOf(times[Math.round(share * (times.length - 1))]);
    const { shown, thinned } = await page.evaluate(async (time) => {
      (await import("#view")).moveCursor(time);
      const outputs = [...document.querySelectorAll(".plot output, .lane output")];
      return {
        shown: outputs.map((output) =>
          [output.previousSibling, output].map((node) => node?.textContent ?? ""),
        ),
        thinned: (await import("#data")).signals
          .filter((signal) => signal.bucketWidth > 0)
          .map(({ path }) => path),
      };
    }, times[row]);
    for (const [path, text] of shown.filter(([path]) => !thinned.includes(path))) {
      const cell = columns.get(path)?.[row];
      assert(cell !== undefined && reads(text, cell), `${path} at ${times[row]} reads ${text}, not ${cell}`);
      compared++;
    }
  }
  return compared;
}

/**
 * The first heat map of numbers is lighter at the CSV's highest value than at its lowest, and a
 * click on a row plots that member.
 * @param {Page} page
 * @param {Results} results
 */
export async function checkHeatMap(page, { times, columns }) {
  const map = page.locator(".heat:has(.ramp)").first();
  if ((await map.count()) === 0 || times.length === 0) return;
  const [before, after] = (await map.locator("bdi").first().innerText()).split("[*]");
  const index = (/** @type {string} */ path) => Number(path.slice(before.length + 1, -after.length - 1));
  const members = [...columns.keys()].filter((path) => path === `${before}[${index(path)}]${after}`);
  members.sort((a, b) => index(a) - index(b));
  const cells = members.flatMap((path, place) =>
    (columns.get(path) ?? []).map((cell, row) => ({
      value: Number(cell),
      time: times[row],
      share: 1 - (place + 0.5) / members.length,
    })),
  );
  const extremes = [
    cells.reduce((a, b) => (b.value < a.value ? b : a)),
    cells.reduce((a, b) => (b.value > a.value ? b : a)),
  ];

  const canvas = map.locator("canvas");
  const [atLowest, atHighest] = await canvas.evaluate(
    async (/** @type {HTMLCanvasElement} */ node, places) => {
      const [{ fractionOf }, { gutter }] = [await import("#view"), await import("#canvas")];
      return places.map(({ time, share }) => {
        const x = gutter() + fractionOf(time) * (node.width - gutter() - 1);
        // A pixel may stand for several cells, so its neighbours count too. Green rises with value.
        const pixels = node.getContext("2d")?.getImageData(x - 2, share * node.height - 2, 5, 5).data ?? [];
        return [...pixels].filter((_, i) => i % 4 === 1 && pixels[i + 2] === 255);
      });
    },
    extremes,
  );
  assert(
    Math.min(...atLowest) < Math.max(...atHighest) || extremes[0].value === extremes[1].value,
    "the heat map's colours do not follow the CSV",
  );

  const height = await canvas.evaluate((node) => node.clientHeight);
  await canvas.click({ position: { x: 200, y: height / 4 } });
  await settle(page);
  const places = (await plottedLines(page)).map(({ path }) => (members.indexOf(path) + 0.5) / members.length);
  assert(
    places.some((share) => Math.abs(share - 0.75) <= 1 / members.length + 2 / height),
    "a click plots its row",
  );
}
