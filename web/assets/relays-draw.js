// Draws the relay graph's axis, findings, lanes and cursor. Places are shares of the width, so that it prints at any size.

import { DAY, HOUR, MINUTE, SECOND, duration } from "./relays-view.js";
import { passed } from "./trace-film.js";

/** @typedef {import("./relays-view.js").View} View */
/** @typedef {import("./relays-view.js").Lane} Lane */

const STEPS = [
  ...[1, 2, 5, 10, 20, 50, 100, 200, 500],
  ...[SECOND, MINUTE].flatMap((unit) => [1, 2, 5, 10, 15, 30].map((count) => count * unit)),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 4, 7, 14].map((count) => count * DAY),
];
/** In pixels. */
const LABEL_ROOM = 105;
const [TOP, BOTTOM] = [4, 22];
/** @type {Record<string, string>} */
const SHAPES = { critical: "M0-6l6 6-6 6-6-6z", major: "M0-5.5L6 5H-6z", minor: "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0" };
/** @type {[tone: string, values: RegExp][]} */
const TONES = [
  ["up", /^up$/],
  ["down", /^down$/],
  ["unknown", /^unknown$/],
  ["rest", /^(off|normal|clear|released|danger|in|closed)$/],
  ["green", /green|proceed/],
  ["red", /red|occupied/],
];

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

export class Drawing {
  /**
   * @param {View} view
   * @param {number} width In pixels.
   */
  constructor(view, width) {
    this.view = view;
    this.width = Math.max(width, 100);
  }

  /** @param {number} at */
  pixel(at) {
    return Math.max(-2, Math.min(this.width + 2, ((at - this.view.from) * this.width) / this.view.span));
  }

  /** @param {number} at */
  x(at) {
    return `${((this.pixel(at) * 100) / this.width).toFixed(3)}%`;
  }

  /**
   * @param {string} name
   * @param {number} from
   * @param {number} to
   * @param {(Node | string)[]} children
   */
  band(name, from, to, ...children) {
    const width = Math.max(1, this.pixel(to) - this.pixel(from));
    return shape("rect", { class: name, x: this.x(from), width: `${(width * 100) / this.width}%`, height: "100%" }, ...children);
  }

  /**
   * @param {string} name
   * @param {number} at
   */
  upright(name, at) {
    return shape("line", { class: name, x1: this.x(at), x2: this.x(at), y2: "100%" });
  }

  ticks() {
    const { view } = this;
    const step = STEPS.find((step) => (step * this.width) / view.span >= LABEL_ROOM) ?? 14 * DAY;
    const offset = view.offset(view.from);
    const ticks = [];
    for (let civil = Math.ceil((view.from + offset) / step) * step; civil <= view.to + offset; civil += step) {
      const at = civil - view.offset(civil - offset);
      const digits = step < SECOND ? 12 : step < MINUTE ? 8 : 5;
      ticks.push({ at, words: civil % DAY === 0 ? view.day(at).slice(0, -5) : view.stamp(at).substr(11, digits) });
    }
    return ticks;
  }

  axis() {
    return this.ticks().flatMap(({ at, words }) => [
      this.upright("tick", at),
      ...(this.pixel(at) < this.width - 8 * words.length ? [shape("text", { x: this.x(at), dx: 4, y: 16 }, words)] : []),
    ]);
  }

  findings() {
    const seen = this.view.rows?.findings.filter((finding) => this.view.sees(finding.time)) ?? [];
    return seen.map(({ time, id, severity, title }, place) => {
      const room = this.pixel(seen[place + 1]?.time ?? this.view.to) - this.pixel(time);
      const words = `${title}, ${severity}, ${this.view.stamp(time).replace("T", " ")}`;
      const flag = shape("svg", { class: `flag ${severity}`, x: this.x(time), y: 12 }, shape("path", { d: SHAPES[severity] }));
      const label = room > 6.2 * title.length + 20 ? [shape("text", { x: this.x(time), dx: 10, y: 16 }, title)] : [];
      return shape("a", { href: `/findings/${encodeURIComponent(id)}`, tabindex: -1 }, shape("title", {}, words), flag, ...label);
    });
  }

  /** @param {Lane | undefined} lane */
  lane(lane) {
    const { view } = this;
    if (!lane || !view.rows) return [];
    const { times, states, values } = lane;
    // Outside the rows that were fetched, nothing can be said yet.
    const [start, end] = [Math.max(view.from, view.rows.from), Math.min(view.to, view.rows.to, lane.until)];
    /** @type {Record<string, string>} */
    const paths = {};
    const add = (/** @type {string} */ name, /** @type {string} */ path) => (paths[name] = (paths[name] ?? "") + path);
    const labels = [];
    let row = Math.max(0, passed(times, start - 1) - 1);
    while (start < end && row < times.length && times[row] <= end) {
      // Rows within one pixel are one edge, and the last of them says how the relay then stood.
      const [first, left] = [row, this.pixel(Math.max(times[row], start))];
      if (times[first] >= start) {
        row = Math.max(row, passed(times, times[row] + view.span / this.width) - 1);
        const isRepeat = states.slice(Math.max(0, first - 1), row + 1).every((state) => state === states[row]);
        add(isRepeat && first > 0 ? "repeat" : row > first ? "edge many" : "edge", `M${left.toFixed(1)} ${TOP}V${BOTTOM}`);
      }
      const [value, next] = [values[states[row]], times.at(row + 1)];
      const right = this.pixel(Math.min(next ?? end, end));
      const tone = TONES.find(([, words]) => words.test(value))?.[0] ?? "other";
      const [x1, x2] = [left.toFixed(1), right.toFixed(1)];
      add(`state ${tone}`, `M${x1} ${TOP}H${x2}V${BOTTOM}H${x1}z`);
      if (tone === "up" || tone === "down") add("level", `M${x1} ${tone === "up" ? TOP : BOTTOM}H${x2}`);
      const isDoubted = lane.gaps.some(([from, to]) => from < (next ?? end) && to > times[row]);
      const lasted = next === undefined || isDoubted || lane.thinned ? "" : `, ${duration(next - times[row])}`;
      const words = [value + lasted, value].find((words) => right - left > 6 * words.length + 12);
      if (words) labels.push(shape("text", { x: this.x(Math.max(times[row], start)), dx: 5, y: 17 }, words));
      row += 1;
    }
    const drawn = Object.entries(paths).sort(([a], [b]) => Number(b.startsWith("state")) - Number(a.startsWith("state")));
    const scaled = { viewBox: `0 0 ${this.width} 26`, preserveAspectRatio: "none" };
    const gaps = lane.gaps.filter(([from, to]) => from <= view.to && to >= view.from);
    return [
      shape("svg", scaled, ...drawn.map(([name, d]) => shape("path", { class: name, d }))),
      ...labels,
      ...gaps.map(([from, to, cause]) => this.band("gap", from, to, shape("title", {}, `${cause}, for ${duration(to - from)}`))),
    ];
  }

  /** What lies across every lane. */
  over() {
    const { view } = this;
    const { cursor, mark } = view;
    const hatch = { id: "hatch", width: 6, height: 6, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" };
    const drawn = [
      shape("pattern", hatch, shape("rect", { width: 6, height: 6 }), shape("path", { d: "M3 0v6" })),
      ...this.ticks().map(({ at }) => this.upright("grid", at)),
      ...(view.rows?.findings ?? []).filter(({ time }) => view.sees(time)).map((it) => this.upright(`found ${it.severity}`, it.time)),
    ];
    if (cursor !== null && mark !== null) {
      drawn.push(this.band("measured", Math.min(cursor, mark), Math.max(cursor, mark)), this.upright("mark", mark));
    }
    return cursor === null ? drawn : [...drawn, this.upright("cursor", cursor)];
  }
}
