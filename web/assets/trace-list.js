// The list of events, which follows the moment. Only the lines near the view are in the page.

import { passed, stamp } from "./trace-film.js";

/** How many lines are added at a time. */
const BATCH = 80;
/** How many lines on either side of the moment are printed. */
const PRINTED = 12;

export class List {
  /**
   * @param {HTMLElement} root
   * @param {import("./trace-film.js").Film} film
   * @param {(at: number) => string} address The link to a moment.
   */
  constructor(root, film, address) {
    this.root = root;
    this.film = film;
    this.address = address;
    this.findings = new Map(film.findings.map((finding) => [finding.step, finding]));
    /** The steps in the page are `first` up to `last`. */
    this.first = 0;
    this.last = 0;
    /** How many steps have happened. */
    this.passed = -1;
    root.addEventListener("scroll", () => this.extend());
  }

  /** @param {number} at */
  follow(at) {
    const [times] = this.film.steps;
    const now = passed(times, at);
    if (now === this.passed) return;
    this.passed = now;
    const near = (/** @type {number} */ by) => Math.max(0, Math.min(times.length, now + by));
    if (near(-BATCH / 2) < this.first || near(BATCH / 2) > this.last || this.last - this.first > 4 * BATCH) {
      [this.first, this.last] = [near(-BATCH), near(BATCH)];
      this.root.replaceChildren(...this.lines(this.first, this.last));
    }
    [...this.root.children].forEach((line, index) => this.mark(line, this.first + index));
    const latest = this.root.children[now - 1 - this.first];
    const bottom = latest instanceof HTMLElement ? latest.offsetTop + latest.offsetHeight : 0;
    this.root.scrollTop = bottom - this.root.clientHeight * 0.68;
  }

  /** Adds lines at whichever end has been scrolled near. */
  extend() {
    const { root } = this;
    const [times] = this.film.steps;
    if (root.scrollTop < 200 && this.first > 0) {
      const [height, first] = [root.scrollHeight, Math.max(0, this.first - BATCH)];
      root.prepend(...this.lines(first, this.first));
      this.first = first;
      root.scrollTop += root.scrollHeight - height;
    }
    if (root.scrollHeight - root.scrollTop - root.clientHeight < 200 && this.last < times.length) {
      const last = Math.min(times.length, this.last + BATCH);
      root.append(...this.lines(this.last, last));
      this.last = last;
    }
  }

  /**
   * @param {Element} line
   * @param {number} step
   */
  mark(line, step) {
    const [times] = this.film.steps;
    line.classList.toggle("now", times[step] === times[this.passed - 1]);
    line.classList.toggle("later", step >= this.passed);
    line.classList.toggle("near", Math.abs(step - this.passed) <= PRINTED);
  }

  /**
   * @param {number} first
   * @param {number} last
   */
  lines(first, last) {
    return Array.from({ length: last - first }, (_, index) => this.line(first + index));
  }

  /** @param {number} step */
  line(step) {
    const at = this.film.steps[0][step];
    const [station, kind, words] = this.film.lines[this.film.steps[1][step]];
    const link = make("a", "step", make("time", "", stamp(this.film, at).slice(11)), make("b", "", station ?? ""), make("span", "", words));
    // The arrow keys walk the events, so Tab need not.
    Object.assign(link, { href: this.address(at), tabIndex: -1 }).dataset.at = String(at);
    const line = make("li", kind, link);
    const finding = this.findings.get(step);
    if (finding) {
      const { severity, title, id } = finding;
      const open = make("a", "open", make("span", `severity ${severity}`, severity), make("u", "", title));
      line.append(Object.assign(open, { href: `/findings/${encodeURIComponent(id)}` }));
    }
    this.mark(line, step);
    return line;
  }
}

/**
 * @param {string} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
function make(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}
