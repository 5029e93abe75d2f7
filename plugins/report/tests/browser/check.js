// Opens the report of each results folder in headless Chromium, uses it as a reader would, and
// compares what it shows with the folder's CSV files.
//
//     node check.js [--screenshots] FOLDER...
//
// Screenshots are left in each folder. Chromium is taken from PORTATO_CHROMIUM, or else from PATH.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { chromium } from "playwright-core";
import { checkEvents, checkLayout, checkPicker, checkZoom, settle } from "./controls.js";
import { readResults } from "./results.js";
import { checkHeatMap, checkPlots, checkReadouts } from "./values.js";

/** @type {[name: string, colorScheme: "light" | "dark", width: number][]} */
const LOOKS = [
  ["light", "light", 1360],
  ["dark", "dark", 1360],
  ["narrow", "light", 390],
];

function findChromium() {
  const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));
  const found = process.env.PORTATO_CHROMIUM ?? onPath.find((file) => existsSync(file));
  assert(found, "chromium is not on PATH; install it, or set PORTATO_CHROMIUM");
  return found;
}

/**
 * @param {import("playwright-core").Browser} browser
 * @param {string} folder
 * @param {boolean} screenshots
 */
async function check(browser, folder, screenshots) {
  const results = readResults(folder);
  const url = pathToFileURL(resolve(folder, "report.html")).href;
  const page = await browser.newPage({ offline: true });
  // Only a hang should run out of time, however loaded the machine is.
  page.setDefaultTimeout(300_000);
  /** @type {string[]} */
  const problems = [];
  page.on("pageerror", (error) => problems.push(String(error.stack).replace(/data:[^\s)]{80,}/g, "script")));
  page.on("console", (message) => message.type() === "error" && problems.push(message.text()));
  page.on("request", (request) => {
    if (request.url() !== url && !request.url().startsWith("data:"))
      problems.push(`request for ${request.url()}`);
  });

  await page.goto(url);
  assert.deepEqual(problems, []);
  for (const [name, colorScheme, width] of LOOKS.toReversed()) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 800 });
    await settle(page);
    if (screenshots) await page.screenshot({ path: join(folder, `${name}.png`), fullPage: true });
    await checkLayout(page);
  }
  let compared = await checkPlots(page, results);
  compared += await checkReadouts(page, results);
  await checkHeatMap(page, results);
  await checkZoom(page, async () => void (compared += await checkPlots(page, results)));
  await checkEvents(page, results);
  await checkPicker(page, results);
  assert(compared > 0 || results.times.length === 0 || results.columns.size === 0, "no value was compared");
  assert.deepEqual(problems, []);
  await page.close();
  console.log(`${folder}: ${compared} values agree`);
}

const { values, positionals } = parseArgs({
  options: { screenshots: { type: "boolean" } },
  allowPositionals: true,
});
assert(positionals.length > 0, "usage: node check.js [--screenshots] FOLDER...");
const browser = await chromium.launch({
  executablePath: findChromium(),
  args: [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
  ],
});
try {
  for (const folder of positionals) {
    await check(browser, folder, values.screenshots ?? false).catch((error) => {
      console.error(`${folder}:`, error);
      process.exitCode = 1;
    });
  }
} finally {
  await browser.close();
}
