// Finds relays by name, and adds them to the graph or takes them away.

import { element } from "./trace-film.js";

/** More names than this are not listed at once. */
const LISTED = 300;

/** Separators differ from one logger to the next, and nobody remembers them. */
const plain = (/** @type {string} */ name) => name.toUpperCase().replace(/[\s_.\-()]/g, "");

export class Picker {
  /**
   * @param {import("./relays-view.js").View} view
   * @param {() => void} changed
   */
  constructor(view, changed) {
    this.view = view;
    this.changed = changed;
    this.field = element("#find", HTMLInputElement);
    this.list = element("#names", HTMLElement);
    this.addAll = element("#add-all", HTMLButtonElement);
    this.names = view.opening.names.toSorted(new Intl.Collator("en", { numeric: true }).compare);
    this.found = this.names;

    this.field.addEventListener("input", () => this.search());
    this.field.addEventListener("keydown", (event) => {
      if (event.key === "Escape") element("#plot", HTMLElement).focus();
      if (event.key !== "Enter" || !this.field.value.trim()) return;
      const exact = this.found.filter((name) => plain(name) === plain(this.field.value));
      this.add(exact.length ? exact : this.found);
      this.field.select();
    });
    this.list.addEventListener("change", ({ target }) => {
      if (!(target instanceof HTMLInputElement)) return;
      if (target.checked) this.add([target.value]);
      else this.choose(view.chosen.filter((key) => key !== target.value));
    });
    this.addAll.addEventListener("click", () => this.add(this.found));
    element("#clear", HTMLElement).addEventListener("click", () => this.choose([]));
    this.search();
  }

  /** A name must hold every word, and `*` stands for anything. Commas part one search from another. */
  search() {
    const searches = this.field.value.split(",").map((search) => search.split(/[\s*]+/).map(plain).filter(Boolean));
    const typed = searches.filter((words) => words.length);
    const matches = (/** @type {string} */ name) => typed.some((words) => words.every((word) => name.includes(word)));
    this.found = typed.length ? this.names.filter((name) => matches(plain(name))) : this.names;
    this.list.replaceChildren(
      ...this.found.slice(0, LISTED).map((name) => {
        const [line, label] = ["li", "label"].map((tag) => document.createElement(tag));
        label.append(Object.assign(document.createElement("input"), { type: "checkbox", value: name }), name);
        line.append(label);
        return line;
      }),
    );
    this.tick();
  }

  /** @param {string[]} names */
  add(names) {
    this.choose([...new Set([...this.view.chosen, ...names])].slice(0, this.view.opening.limits.lanes));
  }

  /** @param {string[]} names */
  choose(names) {
    this.view.chosen = names;
    this.view.current = Math.max(0, Math.min(this.view.current, names.length - 1));
    this.tick();
    this.changed();
  }

  tick() {
    const { chosen, opening } = this.view;
    for (const box of this.list.querySelectorAll("input")) box.checked = chosen.includes(box.value);
    const isFull = chosen.length >= opening.limits.lanes;
    this.addAll.disabled = isFull || !this.found.length;
    element("#found", HTMLElement).textContent = [
      this.found === this.names ? `${this.names.length} names.` : `${this.found.length} of ${this.names.length} match.`,
      this.found.length > LISTED ? `The first ${LISTED} are listed.` : "",
      isFull ? `The graph is full, at ${chosen.length} lanes.` : "",
    ].join(" ");
  }
}
