// Reads the CSV files of a results folder.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";

/** @typedef {ReturnType<typeof readResults>} Results */

/**
 * The rows of a file, without the apostrophes that keep a spreadsheet from running a cell.
 * @param {string} file
 * @returns {string[][]}
 */
function rowsOf(file) {
  return parse(readFileSync(file), { bom: true }).map((row) =>
    row.map((cell) => cell.replace(/^'(?=[=+\-@\t\r])/, "")),
  );
}

/** @param {string} folder */
export function readResults(folder) {
  const [names, ...rows] = rowsOf(join(folder, "signals.csv"));
  const [, ...events] = rowsOf(join(folder, "events.csv"));
  return {
    times: rows.map((row) => Number(row[0])),
    columns: new Map(names.slice(1).map((name, i) => [name, rows.map((row) => row[i + 1])])),
    events: events.map(([time, port, value]) => ({ time: Number(time), port, value })),
  };
}

/**
 * Whether the page's text for a value is the CSV's, up to rounding.
 * @param {string} shown
 * @param {string} cell
 */
export function reads(shown, cell) {
  /** @param {string} text */
  const value = (text) =>
    Number(
      text
        .replace(/^true$/, "1")
        .replace(/^false$/, "0")
        .replace(/inf$/, "Infinity"),
    );
  // Large reports hold single precision, which has nothing below about 1e-38.
  const tolerance = 1e-5 * Math.abs(value(cell)) + 1e-37;
  return shown === cell || value(shown) === value(cell) || Math.abs(value(shown) - value(cell)) <= tolerance;
}
