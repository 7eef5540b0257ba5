// What the relay graph is looking at, its address, and the rows that it has fetched (web/src/relays/lanes.rs).
// Times are milliseconds since 1970, on the first station's clock.

import { passed } from "./trace-film.js";

/**
 * @typedef {object} Lane
 * @property {string} key
 * @property {string[]} values
 * @property {number[]} times
 * @property {number[]} states
 * @property {boolean} thinned
 * @property {number} until
 * @property {[from: number, to: number, cause: string][]} gaps
 * @typedef {{ time: number, id: string, severity: string, title: string }} Mark
 * @typedef {[since: number, offset: number][]} Offsets
 * @typedef {{ from: number, to: number, offsets: Offsets, lanes: Lane[], findings: Mark[], replay: string | null, notes: string[] }} Rows
 * @typedef {object} Opening
 * @property {string} station
 * @property {string | null} with
 * @property {string[]} names
 * @property {string[]} chosen
 * @property {number} from
 * @property {number} to
 * @property {number | null} cursor
 * @property {number | null} mark
 * @property {[first: number, last: number]} record
 * @property {Offsets} offsets
 * @property {{ lanes: number, longest: number, shortest: number }} limits
 */

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/**
 * `3.094 s`, `12 min 4.500 s`, `2 days 3 h 5 min 0.000 s`; without `exact`, its two largest units.
 * @param {number} length
 * @param {boolean} [exact]
 */
export function duration(length, exact) {
  const whole = Math.abs(Math.round(length));
  if (whole < SECOND) return `${whole} ms`;
  const [days, hours, minutes] = [whole / DAY, (whole % DAY) / HOUR, (whole % HOUR) / MINUTE].map(Math.floor);
  const seconds = (whole % MINUTE) / SECOND;
  const parts = [
    days && `${days} ${days === 1 ? "day" : "days"}`,
    whole >= HOUR && `${hours} h`,
    whole >= MINUTE && `${minutes} min`,
    `${exact || whole < MINUTE ? seconds.toFixed(3) : Math.floor(seconds)} s`,
  ].flatMap((part) => part || []);
  return (exact ? parts : parts.slice(0, 2).filter((part) => !part.startsWith("0 "))).join(" ");
}

/**
 * What a lane's rows say of a moment.
 * @param {Lane} lane
 * @param {number} at
 */
export function stateAt(lane, at) {
  const row = passed(lane.times, at) - 1;
  if (row < 0 || at > lane.until) return "no row";
  const inGap = lane.times[row] !== at && lane.gaps.some(([from, to]) => from < at && at < to);
  return inGap ? "unknown" : lane.values[lane.states[row]];
}

export class View {
  /**
   * @param {Opening} opening
   * @param {(trouble?: string) => void} fetched
   */
  constructor(opening, fetched) {
    this.opening = opening;
    this.fetched = fetched;
    this.chosen = opening.chosen;
    this.from = opening.from;
    this.to = opening.to;
    this.cursor = opening.cursor;
    /** Where a measure begins. */
    this.mark = opening.mark;
    /** The place in `chosen` of the lane that the keys work on. */
    this.current = Math.max(0, this.chosen.indexOf(new URLSearchParams(location.search).get("on") ?? ""));
    /** @type {Rows | undefined} */
    this.rows = undefined;
    this.fetching = false;
    /** The last request, so that one which failed is not made again and again. */
    this.asked = "";
  }

  get span() {
    return this.to - this.from;
  }

  /** @param {string} key */
  lane(key) {
    return this.rows?.lanes.find((lane) => lane.key === key);
  }

  /**
   * @param {number} from
   * @param {number} span
   */
  show(from, span) {
    const { limits, record } = this.opening;
    const allowed = Math.max(limits.shortest, Math.min(limits.longest, span));
    this.from = Math.max(record[0] - 400 * DAY, Math.min(record[1] + 400 * DAY, from + (span - allowed) / 2));
    this.to = this.from + allowed;
  }

  /**
   * @param {number} span
   * @param {number} [about] The moment that stays where it is: the cursor if it is in view, or else the middle.
   */
  zoom(span, about) {
    const { longest, shortest } = this.opening.limits;
    const fixed = about ?? (this.cursor !== null && this.sees(this.cursor) ? this.cursor : this.from + this.span / 2);
    const allowed = Math.max(shortest, Math.min(longest, span));
    this.show(fixed - ((fixed - this.from) * allowed) / this.span, allowed);
  }

  /**
   * @param {number} one
   * @param {number} other
   */
  fit(one, other) {
    const length = Math.abs(other - one);
    this.show(Math.min(one, other) - length * 0.1, length * 1.2);
  }

  /** @param {number} at */
  sees(at) {
    return this.from <= at && at <= this.to;
  }

  /** @param {number | undefined} at */
  goTo(at) {
    if (at === undefined) return;
    this.cursor = at;
    if (!this.sees(at)) this.show(at - this.span / 2, this.span);
  }

  /**
   * How far the division's clocks stood ahead of UTC.
   * @param {number} at
   */
  offset(at) {
    const offsets = this.rows?.offsets ?? this.opening.offsets;
    return (offsets.findLast(([since]) => since <= at) ?? offsets[0])[1];
  }

  /**
   * `2026-03-14T06:02:11.250`
   * @param {number} at
   */
  stamp(at) {
    return new Date(Math.round(at) + this.offset(at)).toISOString().slice(0, -1);
  }

  /**
   * `14 Mar 2026`
   * @param {number} at
   */
  day(at) {
    return new Date(at + this.offset(at)).toUTCString().slice(5, 16).replace(/^0/, "");
  }

  /**
   * @param {string} from
   * @param {string} to
   */
  query(from, to) {
    const query = new URLSearchParams({ station: this.opening.station });
    if (this.opening.with) query.set("with", this.opening.with);
    for (const key of this.chosen) query.append("relay", key);
    if (!this.chosen.length) query.set("lanes", "none");
    query.set("from", from);
    query.set("to", to);
    return query;
  }

  address() {
    const query = this.query(this.stamp(this.from), this.stamp(this.to));
    if (this.cursor !== null) query.set("cursor", this.stamp(this.cursor));
    if (this.cursor !== null && this.current) query.set("on", this.chosen[this.current]);
    if (this.mark !== null) query.set("mark", this.stamp(this.mark));
    return `/relays?${query}`.replaceAll("%3A", ":");
  }

  /** Fetches the rows of the view and some on each side, unless they are here. */
  async fetch() {
    const { rows, span } = this;
    const margin = Math.max(30 * MINUTE, Math.min(span, DAY));
    const isCoarse = rows && rows.to - rows.from > 2 * (span + 2 * margin);
    const suffices = (/** @type {string} */ key) => this.lane(key) && !(this.lane(key)?.thinned && isCoarse);
    if (this.fetching || (rows && rows.from <= this.from && this.to <= rows.to && this.chosen.every(suffices))) return;
    const [from, to] = [this.from - margin, this.to + margin].map((at) => new Date(at).toISOString());
    const address = `/relays/lanes?${this.query(from, to)}`;
    if (address === this.asked) return;
    [this.fetching, this.asked] = [true, address];
    const answer = await fetch(address).then((reply) => (reply.ok ? reply.json() : undefined)).catch(() => undefined);
    this.fetching = false;
    this.rows = answer ?? this.rows;
    this.fetched(answer ? undefined : "The rows could not be fetched, so the graph is not complete. Reload the page to see why.");
  }
}
