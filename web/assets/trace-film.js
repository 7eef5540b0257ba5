// What the server says of a stretch of record (web/src/trace/film.rs), and how to look things up in it.
// Times are milliseconds after the film's origin.

/**
 * @typedef {{ state: string, says: string, filled?: number }} Reading
 * @typedef {[times: number[], places: number[]]} Track
 * @typedef {{ step: number, id: string, severity: string, title: string, proof: string[] }} Finding
 * @typedef {{ name: string, leftward: boolean, times: number[], fronts: number[], until: number }} Run
 * @typedef {object} Film
 * @property {number} origin
 * @property {number} length
 * @property {number} at
 * @property {[since: number, offset: number][]} offsets
 * @property {Reading[]} readings
 * @property {Record<string, Track>} slots
 * @property {[station: string | null, kind: string, words: string][]} lines
 * @property {Track} steps
 * @property {Finding[]} findings
 * @property {number[]} movements
 * @property {Run[]} runs
 */

/**
 * How many of `times`, which are in order, are at or before `at`.
 * @param {number[]} times
 * @param {number} at
 */
export function passed(times, at) {
  let low = 0;
  let high = times.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] <= at) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** @type {(times: number[], at: number) => number | undefined} */
export const after = (times, at) => times[passed(times, at)];

/** @type {(times: number[], at: number) => number | undefined} */
export const before = (times, at) => times[passed(times, at - 1) - 1];

/**
 * A date whose UTC fields are what the division's clocks showed.
 * @param {Film} film
 * @param {number} at
 */
export function civil(film, at) {
  const [, offset] = film.offsets.filter(([since]) => since <= at).pop() ?? film.offsets[0];
  return new Date(film.origin + at + offset);
}

/**
 * `2026-03-14T06:02:11.250`
 * @param {Film} film
 * @param {number} at
 */
export function stamp(film, at) {
  return civil(film, at).toISOString().slice(0, -1);
}

/**
 * The one element that the server is known to have drawn.
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @returns {T}
 */
export function element(selector, type) {
  const found = document.querySelector(selector);
  if (!(found instanceof type)) throw new Error(`the page has no ${selector}`);
  return found;
}
