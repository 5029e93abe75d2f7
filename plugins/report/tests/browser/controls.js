// Uses the page's controls with the mouse and keyboard.

import assert from "node:assert/strict";
import { reads } from "./results.js";

/**
 * @typedef {import("playwright-core").Page} Page
 * @typedef {import("./results.js").Results} Results
 */

/**
 * Waits for drawing to end: a frame to notice a new size, one to draw, and one to show it.
 * @param {Page} page
 */
export function settle(page) {
  return page.evaluate(async () => {
    for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
  });
}

/** @param {Page} page */
async function currentView(page) {
  await settle(page);
  return page.evaluate(async () => ({
    ...(await import("#view")).view,
    axes: uPlot.sync("timeline").plots.map(({ scales: { x } }) => [x.min, x.max]),
  }));
}

/**
 * Nothing sticks out sideways, plots line up with the cursor, and no name has become an element.
 * @param {Page} page
 */
export async function checkLayout(page) {
  const found = await page.evaluate(() => {
    const axis = document.getElementById("overlay")?.getBoundingClientRect() ?? new DOMRect();
    const areas = [...document.querySelectorAll(".u-over")].map((area) => area.getBoundingClientRect());
    return {
      overflows: document.documentElement.scrollWidth > innerWidth,
      misaligned: areas.some(
        ({ left, right }) => Math.abs(left - axis.left) > 1 || Math.abs(right - axis.right) > 1,
      ),
      strayImages: document.querySelectorAll("img:not(.diagram > div > img), svg").length,
      brokenImages: [...document.images].filter((image) => image.naturalWidth === 0).length,
    };
  });
  assert.deepEqual(found, { overflows: false, misaligned: false, strayImages: 0, brokenImages: 0 });
}

/**
 * @param {Page} page
 * @param {() => Promise<void>} whileZoomed
 */
export async function checkZoom(page, whileZoomed) {
  await page.evaluate(() => scrollTo(0, 0));
  const whole = await currentView(page);
  const box = await page.locator("#overlay").boundingBox();
  assert(box);
  /** @type {(from: number, to: number) => Promise<void>} */
  const drag = async (from, to) => {
    await page.mouse.move(box.x + from * box.width, box.y + 4);
    await page.mouse.down();
    await page.mouse.move(box.x + to * box.width, box.y + 4, { steps: 2 });
    await page.mouse.up();
  };
  /** @type {(from: number, to: number) => Promise<void>} */
  const expectShares = async (from, to) => {
    const view = await currentView(page);
    const error = Math.max(Math.abs(view.from / whole.to - from), Math.abs(view.to / whole.to - to));
    assert(error < 0.005, `the view is ${view.from} to ${view.to}, not ${from} to ${to} of ${whole.to}`);
    view.axes.forEach((axis) => assert.deepEqual(axis, [view.from, view.to]));
  };

  await drag(0.25, 0.5);
  await expectShares(0.25, 0.5);
  await whileZoomed();
  await page.keyboard.down("Shift");
  await drag(0.6, 0.2);
  await page.keyboard.up("Shift");
  await expectShares(0.35, 0.6);
  await page.locator("#tracks").press("0");
  await expectShares(0, 1);
}

/**
 * The filter finds a port's events, and a click on one moves the cursor to it.
 * @param {Page} page
 * @param {Results} results
 */
export async function checkEvents(page, { events }) {
  assert.equal(await page.locator("#events").isVisible(), events.length > 0);
  const port = events.at(-1)?.port;
  if (port === undefined) return;
  await page.fill("#event-filter", "no port or value has all these words 7f3a");
  assert.equal(await page.locator(".event").count(), 0);

  await page.fill("#event-filter", port.toUpperCase());
  await settle(page);
  const expected = events
    .filter((event) => event.port.toLowerCase().includes(port.toLowerCase()))
    .slice(0, 3);
  for (const [place, event] of expected.entries()) {
    const line = page.locator(".event").nth(place);
    const [shownPort, value] = await line.locator("bdi").allTextContents();
    assert(shownPort === event.port && reads(value, event.value), `event ${place} is ${shownPort} ${value}`);
    await line.click();
    assert.equal((await currentView(page)).cursor, event.time);
  }
}

/**
 * A signal can be found by name, hidden and shown.
 * @param {Page} page
 * @param {Results} results
 */
export async function checkPicker(page, { columns }) {
  const path = [...columns.keys()].at(-1);
  if (path === undefined) return;
  await page.click("#picker summary");
  await page.fill("#picker-filter", path);
  await settle(page);
  const box = page.getByRole("checkbox", { name: path, exact: true });
  for (const wanted of [false, true]) {
    await box.setChecked(wanted);
    assert.equal((await page.locator(".plot bdi, .lane bdi").allTextContents()).includes(path), wanted);
  }
}
