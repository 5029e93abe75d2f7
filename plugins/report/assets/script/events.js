// The list of events. Only the lines in sight exist as elements, so a long list stays quick.

import { events, ports } from "#data";
import { byId, element, onFilter } from "#dom";
import { count, number, valueText } from "#format";
import { countUpTo } from "#series";
import { on, pin, view } from "#view";

const LINE_HEIGHT = 24;
const LINES_IN_SIGHT = 12;

/** @param {number} event */
function describe(event) {
  const { path, kind } = ports[events.ports[event]];
  return [path, valueText(kind, events.values[event])];
}

/**
 * @param {number} event
 * @param {number} place
 */
function line(event, place) {
  const [time, texts] = [events.times[event], describe(event)];
  const cells = texts.map((text) => element("bdi", "", text));
  const node = element("button", "event", element("span", "muted", `${number(time, 7)} s`), ...cells);
  node.title = `${time} s: ${texts.join(" ")}`;
  node.style.top = `${place * LINE_HEIGHT}px`;
  node.style.height = `${LINE_HEIGHT}px`;
  node.addEventListener("click", () => pin(time));
  return node;
}

export function startEventList() {
  const [scroller, list] = [byId("event-scroll"), byId("event-list")];
  const all = [...events.times.keys()];
  let found = all;
  /** @type {Map<number, HTMLElement>} Lines by place. They are reused so that focus survives a scroll. */
  const lines = new Map();

  const fill = () => {
    const top = Math.floor(scroller.scrollTop / LINE_HEIGHT);
    const [first, past] = [Math.max(0, top - 4), Math.min(found.length, top + LINES_IN_SIGHT + 4)];
    for (const [place, node] of lines) {
      if (place >= first && place < past) continue;
      node.remove();
      lines.delete(place);
    }
    for (let place = past - 1; place >= first; place--) {
      const node =
        lines.get(place) ?? list.insertBefore(line(found[place], place), lines.get(place + 1) ?? null);
      node.ariaCurrent = String(events.times[found[place]] === view.pinned);
      lines.set(place, node);
    }
  };
  const followCursor = () => {
    const latest =
      countUpTo(
        found.map((event) => events.times[event]),
        view.pinned,
      ) - 1;
    if (!list.contains(document.activeElement))
      scroller.scrollTop = (latest - LINES_IN_SIGHT / 2) * LINE_HEIGHT;
    fill();
  };

  onFilter("event-filter", (matches) => {
    found = all.filter((event) => matches(describe(event).join(" ")));
    byId("event-count").textContent =
      (found.length < all.length ? `${count(found.length)} of ` : "") + count(all.length);
    lines.clear();
    list.replaceChildren();
    list.style.height = `${found.length * LINE_HEIGHT}px`;
    scroller.scrollTop = 0;
    fill();
  });
  scroller.addEventListener("scroll", fill);
  on("pin", followCursor);

  const unlisted = ports.reduce((sum, port) => sum + port.count, 0) - all.length;
  if (unlisted > 0) {
    byId("event-note").textContent =
      `Busy ports list only their first and last events. The other ${count(unlisted)} are in the result files.`;
  }
  byId("events").hidden = all.length === 0;
}
