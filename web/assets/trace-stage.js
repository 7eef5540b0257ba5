// Moves the panels and the trains that the server drew.

import { passed } from "./trace-film.js";

/** @typedef {import("./trace-film.js").Film} Film */

export class Stage {
  /**
   * @param {Element} root
   * @param {Film} film
   */
  constructor(root, film) {
    this.film = film;
    this.trains = [...root.querySelectorAll(".train")];
    this.slots = [...root.querySelectorAll("[data-slot]")].map((drawn) => {
      const name = drawn.getAttribute("data-slot") ?? "";
      return { drawn, name, track: film.slots[name], shown: -1 };
    });
  }

  /**
   * @param {number} at
   * @param {number | undefined} latest When the latest event happened, to point out what it changed.
   * @param {string[]} proof The slots that prove a finding of that moment.
   */
  show(at, latest, proof) {
    for (const slot of this.slots) {
      const [times, readings] = slot.track;
      const change = passed(times, at) - 1;
      slot.drawn.classList.toggle("moved", change > 0 && times[change] === latest);
      slot.drawn.classList.toggle("proof", proof.includes(slot.name));
      if (readings[change] === slot.shown) continue;
      slot.shown = readings[change];
      const { state, says, filled } = this.film.readings[slot.shown];
      slot.drawn.setAttribute("data-state", state);
      slot.drawn.querySelector(".says")?.replaceChildren(says);
      slot.drawn.querySelector(".ring")?.setAttribute("stroke-dasharray", `${filled} 100`);
    }
    const running = this.film.runs.filter((run) => run.times[0] <= at && at < run.until);
    this.trains.forEach((train, index) => {
      train.classList.toggle("away", index >= running.length);
      if (index < running.length) place(train, running[index], at);
    });
  }
}

/**
 * @param {Element} train
 * @param {import("./trace-film.js").Run} run
 * @param {number} at
 */
function place(train, { name, leftward, times, fronts }, at) {
  const from = passed(times, at) - 1;
  const to = Math.min(from + 1, times.length - 1);
  const share = to === from ? 0 : (at - times[from]) / (times[to] - times[from]);
  const front = fronts[from] + (fronts[to] - fronts[from]) * share;
  train.setAttribute("x", `${(front * 100).toFixed(2)}%`);
  train.classList.toggle("leftward", leftward);
  train.querySelector("text")?.replaceChildren(name);
}
