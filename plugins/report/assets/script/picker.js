// Decides what the timeline shows at first, and lets the reader change that.

import { arrays, ports, signals, summary } from "#data";
import { byId, element, onFilter } from "#dom";
import { count } from "#format";

/** @typedef {import("#data").Signal | import("#data").SignalArray | import("#data").Port} Item */

/** The list is cut here, since a run may have many thousands of signals. */
const LISTED = 200;

const inArrays = new Set(arrays.flatMap((array) => array.members));
const singles = signals.filter((signal) => !inArrays.has(signal));

/** @type {Item[]} */
const everything = [...arrays, ...singles, ...ports, ...inArrays];

/** @param {Item} item */
function atFault({ path }) {
  return summary.fault?.models.some((model) => path.startsWith(`${model}.`)) ?? false;
}

/** @param {Item} item */
function moves(item) {
  return !("values" in item) || item.values.some((value) => value !== item.values[0]);
}

/**
 * The `limit` most telling of `items`: first those of a model at fault, and last those that never
 * change.
 * @param {Item[]} items
 * @param {number} limit
 */
function best(items, limit) {
  const ranked = items.map((item) => ({ item, rank: 2 * Number(atFault(item)) + Number(moves(item)) }));
  return ranked
    .sort((a, b) => b.rank - a.rank)
    .slice(0, limit)
    .map(({ item }) => item);
}

const candidates = signals.filter((signal) => !inArrays.has(signal) || atFault(signal));

/** @type {Set<Item>} */
export const chosen = new Set([
  ...best(arrays, 3),
  // The ends and middle of an array give the colours of its heat map a scale.
  ...arrays
    .filter(({ kind }) => kind === "number")
    .slice(0, 1)
    .flatMap(({ members }) => [0, members.length >> 1, members.length - 1].map((i) => members[i])),
  ...best(
    candidates.filter((signal) => signal.kind === "number"),
    8,
  ),
  ...best(
    candidates.filter((signal) => signal.kind !== "number"),
    8,
  ),
  ...best(
    ports.filter((port) => port.count > 0),
    5,
  ),
]);

/**
 * Fills the menu, and returns a function that adds an item as if the reader had ticked it.
 * @param {() => void} changed
 */
export function startPicker(changed) {
  const picker = /** @type {HTMLDetailsElement} */ (byId("picker"));
  let found = everything;

  /** @type {(item: Item, wanted: boolean) => void} */
  const set = (item, wanted) => {
    if (wanted) chosen.add(item);
    else chosen.delete(item);
    showCount();
    changed();
  };
  const showCount = () => {
    byId("picker-count").textContent = `Signals ${count(chosen.size)}/${count(everything.length)}`;
  };
  /** @param {Item} item */
  const option = (item) => {
    const box = Object.assign(element("input"), { type: "checkbox", checked: chosen.has(item) });
    box.addEventListener("change", () => set(item, box.checked));
    const note = "members" in item ? "heat map" : "count" in item ? "events" : "";
    return element("label", "", box, element("bdi", "", item.path), element("small", "muted", note));
  };
  const list = () => {
    const more = found.length > LISTED ? `${count(found.length - LISTED)} more: type to find them` : "";
    const note = element("p", "muted footnote", found.length ? more : "Nothing matches");
    byId("picker-list").replaceChildren(...found.slice(0, LISTED).map(option), note);
  };

  onFilter("picker-filter", (matches) => {
    found = everything.filter((item) => matches(item.path));
    list();
  });
  picker.addEventListener("toggle", list);
  document.addEventListener(
    "pointerdown",
    (event) => (picker.open &&= event.composedPath().includes(picker)),
  );
  document.addEventListener("keydown", (event) => (picker.open &&= event.key !== "Escape"));
  showCount();
  return (/** @type {Item} */ item) => set(item, true);
}
