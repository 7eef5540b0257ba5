// The moment being shown, and its passing.

import { after, before } from "./trace-film.js";

/** With waits skipped, none lasts much longer than this on the wall clock. */
const LONGEST_WAIT = 3000;
/** A frame counts for no more than this, so that a hidden tab does not leap on its return. */
const LONGEST_FRAME = 250;

export class Player {
  /**
   * @param {import("./trace-film.js").Film} film
   * @param {() => { speed: number, hurry: boolean, halt: boolean }} settings
   * @param {() => void} changed
   */
  constructor(film, settings, changed) {
    this.film = film;
    this.settings = settings;
    this.changed = changed;
    this.at = film.at;
    this.findings = film.findings.map((finding) => film.steps[0][finding.step]);
    this.playing = false;
    this.request = 0;
  }

  /**
   * Stops at `at`, or where it is if there is nowhere to go.
   * @param {number | undefined} at
   */
  seek(at) {
    cancelAnimationFrame(this.request);
    this.playing = false;
    this.at = Math.max(0, Math.min(this.film.length, Math.round(at ?? this.at)));
    this.changed();
  }

  toggle() {
    if (this.playing) {
      this.seek(this.at);
      return;
    }
    this.playing = true;
    this.schedule(performance.now());
    this.changed();
  }

  /** @param {number} since */
  schedule(since) {
    this.request = requestAnimationFrame((now) => {
      const { halt } = this.settings();
      const stop = (halt ? after(this.findings, this.at) : undefined) ?? this.film.length;
      const reached = this.advanced(Math.max(0, Math.min(now - since, LONGEST_FRAME)));
      if (reached >= stop) {
        this.seek(stop);
        return;
      }
      this.at = reached;
      this.schedule(now);
      this.changed();
    });
  }

  /** @param {number} elapsed On the wall clock. */
  advanced(elapsed) {
    const { speed, hurry } = this.settings();
    const steady = this.at + Math.round(elapsed * speed);
    if (!hurry) return steady;
    const [times] = this.film.steps;
    const next = after(times, this.at) ?? this.film.length;
    const wait = next - (before(times, this.at + 1) ?? 0);
    return Math.max(steady, Math.min(next, this.at + Math.round((elapsed * wait) / LONGEST_WAIT)));
  }
}
