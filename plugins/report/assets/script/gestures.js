// Turns pointer, wheel and keys into changes of the view.

import { byId } from "#dom";
import { moveCursor, pin, show, showAll, timeAt, view, zoom } from "#view";

/** A press that moves fewer pixels than this is a click. */
const DRAG_PIXELS = 5;

/** @type {Record<string, () => void>} */
const KEYS = {
  ArrowLeft: () => pin(view.cursor - (view.to - view.from) / 100),
  ArrowRight: () => pin(view.cursor + (view.to - view.from) / 100),
  "+": () => zoom(0.5),
  "=": () => zoom(0.5),
  "-": () => zoom(2),
  0: showAll,
};

/** @param {MouseEvent} event */
function fractionUnder(event) {
  const { left, width } = byId("overlay").getBoundingClientRect();
  return Math.max(0, Math.min(1, (event.clientX - left) / width));
}

export function listenForGestures() {
  const [tracks, selection] = [byId("tracks"), byId("selection")];
  /** @type {{ x: number, fraction: number, from: number, pans: boolean } | null} */
  let press = null;
  const release = () => {
    press = null;
    selection.hidden = true;
  };

  tracks.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    press = { x: event.clientX, fraction: fractionUnder(event), from: view.from, pans: event.shiftKey };
  });
  tracks.addEventListener("pointermove", (event) => {
    const [fraction, length] = [fractionUnder(event), view.to - view.from];
    if (press && Math.abs(event.clientX - press.x) >= DRAG_PIXELS) {
      // Capturing only now lets a plain click reach the track under the pointer.
      tracks.setPointerCapture(event.pointerId);
      if (press.pans) show(press.from + (press.fraction - fraction) * length, length);
      selection.hidden = press.pans;
      selection.style.left = `${100 * Math.min(fraction, press.fraction)}%`;
      selection.style.width = `${100 * Math.abs(fraction - press.fraction)}%`;
    }
    moveCursor(timeAt(fraction));
  });
  tracks.addEventListener("pointerup", (event) => {
    if (!press) return;
    const [start, end] = [timeAt(press.fraction), timeAt(fractionUnder(event))];
    if (Math.abs(event.clientX - press.x) < DRAG_PIXELS) pin(end);
    else if (!press.pans && start !== end) show(Math.min(start, end), Math.abs(end - start));
    release();
  });
  tracks.addEventListener("pointercancel", release);
  tracks.addEventListener("pointerleave", () => {
    release();
    moveCursor(view.pinned);
  });
  tracks.addEventListener("dblclick", showAll);
  // A pinch on a touchpad arrives as a wheel with Ctrl. A plain wheel must still scroll the page.
  tracks.addEventListener(
    "wheel",
    (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      zoom(Math.exp(Math.max(-0.5, Math.min(0.5, event.deltaY / 100))));
    },
    { passive: false },
  );
  tracks.addEventListener("keydown", (event) => {
    if (!Object.hasOwn(KEYS, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    KEYS[event.key]();
  });
  byId("zoom-in").addEventListener("click", KEYS["+"]);
  byId("zoom-out").addEventListener("click", KEYS["-"]);
  byId("zoom-all").addEventListener("click", showAll);
}
