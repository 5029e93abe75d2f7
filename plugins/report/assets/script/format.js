// Turns values into text.

import { header } from "#data";

/**
 * @param {number} value
 * @param {number} [digits] The most significant digits to show.
 */
export function number(value, digits = 6) {
  if (!Number.isFinite(value)) return String(value);
  if (Number.isInteger(value) && Math.abs(value) < 1e9) return String(value);
  const rounded = Number(value.toPrecision(digits));
  return Math.abs(rounded) < 1e-4 || Math.abs(rounded) >= 10 ** Math.max(9, digits)
    ? rounded.toExponential()
    : String(rounded);
}

/**
 * @param {import("#data").Kind} kind
 * @param {number | undefined} value
 */
export function valueText(kind, value) {
  if (value === undefined) return "–";
  if (kind === "opaque") return "";
  if (kind === "boolean") return value ? "true" : "false";
  return (kind === "symbol" ? header.symbols[value] : undefined) ?? number(value);
}

/**
 * @param {number} amount
 * @param {string} [noun] Takes an "s" unless there is exactly one.
 */
export function count(amount, noun) {
  const digits = amount.toLocaleString("en");
  return noun ? `${digits} ${noun}${amount === 1 ? "" : "s"}` : digits;
}

/**
 * @param {number} seconds
 * @returns {[scale: number, name: string]}
 */
export function timeUnit(seconds) {
  if (seconds === 0 || seconds >= 1) return [1, "s"];
  if (seconds >= 1e-3) return [1e-3, "ms"];
  return seconds >= 1e-6 ? [1e-6, "µs"] : [1e-9, "ns"];
}

/**
 * @param {number} seconds
 * @param {number} [digits]
 */
export function duration(seconds, digits = 3) {
  const [scale, name] = timeUnit(Math.abs(seconds));
  return `${number(seconds / scale, digits)} ${name}`;
}

/**
 * As many decimals as it takes to tell apart values that are `step` apart.
 * @param {number} value
 * @param {number} step
 */
export function fixed(value, step) {
  return value.toFixed(Math.min(20, Math.max(0, Math.ceil(-Math.log10(step) - 1e-9))));
}
