// Everything around the timeline: the verdict, expectations, figures and diagrams.

import { header, ports, samples, signals, summary } from "#data";
import { byId, element } from "#dom";
import { count, duration, number } from "#format";
import { pin, show } from "#view";

const failures = summary.expectations.filter(({ passed }) => passed === false);

/**
 * @param {string} title
 * @param {string} aside
 * @param {Node[]} content
 */
function card(title, aside, content) {
  const node = element("section", "card", element("h2", "", `${title} `, element("small", "", aside)));
  content.forEach((child) => node.append(child));
  node.hidden = content.length === 0;
  return node;
}

/** @type {(name: string, value: string, tone?: string) => HTMLElement} */
const figure = (name, value, tone = "") =>
  element("div", "figure", element("bdi", "", name), element("span", tone, value));

/** @param {string} name In snake case or plain words. */
function sentence(name) {
  return name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");
}

function headline() {
  const [text, tone] = {
    ok: [summary.expectations.length ? "✓ Passed" : "✓ Finished", "good"],
    failed: [`✕ ${failures.length ? `${count(failures.length, "expectation")} failed` : "Failed"}`, "bad"],
    fault: ["✕ Stopped by a fault", "bad"],
    interrupted: ["Interrupted", "warn"],
  }[summary.status];
  const title = header.title || "Untitled run";
  document.title = `${title} · Portato`;
  byId("title").textContent = title;
  Object.assign(byId("status"), { textContent: text, className: tone });
  byId("facts").textContent = [
    `${duration(summary.end, 7)} simulated`,
    count(signals.length, "signal"),
    count(samples, "sample"),
    count(
      ports.reduce((sum, port) => sum + port.count, 0),
      "event",
    ),
  ].join(" · ");
}

function alerts() {
  if (summary.fault) {
    const { time, models, message } = summary.fault;
    const more = models.length > 5 ? ` and ${count(models.length - 5)} more` : "";
    const where = models.length ? ` in ${models.slice(0, 5).join(", ")}${more}` : "";
    const button = element("button", "", "Zoom to the fault");
    button.addEventListener("click", () => {
      if (time > 0) show(time * 0.96, time * 0.045);
      pin(time);
    });
    const text = element(
      "div",
      "",
      element("strong", "", `Fault at ${duration(time, 10)}${where}`),
      element("p", "", message),
    );
    byId("alerts").append(element("div", "alert bad", text, button));
  }
  for (const note of summary.notes)
    byId("alerts").append(element("div", "alert warn", element("p", "", note)));
}

function expectations() {
  const passes = summary.expectations.filter(({ passed }) => passed);
  const unchecked = summary.expectations.filter(({ passed }) => passed === null);
  const lines = [...failures, ...unchecked, ...passes].map(({ text, passed, detail }) => {
    const [tone, sign, ariaLabel] =
      passed === null
        ? ["muted", "–", "not checked"]
        : passed
          ? ["good", "✓", "passed"]
          : ["bad", "✕", "failed"];
    const mark = Object.assign(element("strong", tone, sign), { role: "img", ariaLabel });
    return element(
      "div",
      "check",
      mark,
      element("div", "", element("code", "", text), element("p", passed === false ? "bad" : "muted", detail)),
    );
  });
  return card("Expectations", `${passes.length} of ${lines.length} passed`, lines);
}

/** @type {(title: string, lines: Node[]) => Node[]} */
const part = (title, lines) => (lines.length ? [element("h3", "", title), ...lines] : []);

/** @param {import("#data").RealTime} realTime */
function timing({ speed, deadlines, missed, lateness, worstAt }) {
  const verdict = missed
    ? `${count(missed)} of ${count(deadlines)} (${number((100 * missed) / deadlines, 2)}%)`
    : `none of ${count(deadlines)}`;
  const late = lateness.map(([name, seconds]) => figure(sentence(name), duration(seconds ?? NaN)));
  if (worstAt !== null) late.push(figure("Worst at simulated time", duration(worstAt)));
  return card("Real time", speed === 1 ? "" : `at ${number(speed, 4)} times the speed`, [
    deadlines
      ? figure("Deadlines missed", verdict, missed ? "warn" : "good")
      : figure("Deadlines", "none", "muted"),
    ...part("Lateness", late),
  ]);
}

/** @param {import("#data").Link} link */
function board({ board, mode, models, figures, errors }) {
  return card("Board", mode, [
    figure("Name", board),
    ...figures.map(statistic),
    ...part(
      "Link errors survived",
      errors.map(([name, amount]) => figure(sentence(name), count(amount), amount ? "warn" : "")),
    ),
    ...part(
      "Models on the board",
      models.map((path) => figure(path, "")),
    ),
  ]);
}

/** @param {[name: string, value: number]} named */
function statistic([name, given]) {
  // JSON has no NaN, and writes null for it.
  const value = given ?? NaN;
  if (name.endsWith("_seconds")) return figure(sentence(name.replace(/seconds$/, "time")), duration(value));
  return figure(sentence(name), Number.isInteger(value) ? count(value) : number(value, 4));
}

const statistics = () => card("Statistics", "", summary.statistics.map(statistic));

function busiest() {
  const top = summary.busiest
    .filter(([, amount]) => amount > 0)
    .sort(([, a], [, b]) => b - a)
    .slice(0, 10);
  const lines = top.map(([path, amount]) => {
    const bar = element("div", "bar");
    bar.style.width = `${(100 * amount) / top[0][1]}%`;
    return element("div", "", figure(path, count(amount)), bar);
  });
  return card("Busiest models", "transitions", lines);
}

function diagrams() {
  header.diagrams.forEach(([caption, svg], place) => {
    const image = Object.assign(element("img"), {
      alt: caption,
      src: `data:image/svg+xml,${encodeURIComponent(svg)}`,
    });
    // A wide diagram shrinks to fit while its text stays legible, and scrolls after that.
    image.addEventListener("load", () => {
      image.style.width = `clamp(${0.65 * image.naturalWidth}px, 100%, ${image.naturalWidth}px)`;
    });
    const node = element(
      "details",
      "card diagram",
      element("summary", "", caption),
      element("div", "", image),
    );
    node.open = place < 2;
    byId("diagrams").append(node);
  });
}

export function showSummary() {
  headline();
  alerts();
  if (summary.link) byId("side").prepend(board(summary.link));
  if (summary.realTime) byId("side").prepend(timing(summary.realTime));
  byId("side").prepend(expectations());
  byId("side").append(statistics(), busiest());
  diagrams();
}
