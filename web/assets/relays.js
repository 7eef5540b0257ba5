// The relay graph's page: joins the mouse and the keys to the view, and shows it.

import { Drawing } from "./relays-draw.js";
import { Picker } from "./relays-picker.js";
import { View, duration, stateAt } from "./relays-view.js";
import { after, before, element } from "./trace-film.js";

/** In pixels: how near an edge a click goes to it, and how far the mouse moves before it drags. */
const SNAP = 8;
const SLACK = 3;
const LEGEND = "Every stored row is drawn, bounce too. High is up, and low is down. A dark edge is several rows, a dotted one repeats the state, and hatching is a gap.";

const root = element("#relays", HTMLElement);
const plot = element("#plot", HTMLElement);
const lanes = element("#lanes", HTMLElement);
const axis = element("#axis", SVGElement);
const form = element("#place", HTMLFormElement);
const view = new View(JSON.parse(root.dataset.view ?? ""), (trouble) => {
  Object.assign(element("#trouble", HTMLElement), { hidden: !trouble, textContent: trouble ?? "" });
  changed();
});
const picker = new Picker(view, changed);
let [frame, settling] = [0, 0];

function changed() {
  root.ariaBusy = "true";
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(show);
}

/** @param {string} key */
function makeLane(key) {
  const [lane, name, words, state] = ["div", "div", "b", "span"].map((tag) => document.createElement(tag));
  const remove = Object.assign(document.createElement("button"), { textContent: "×", ariaLabel: `Take away ${key}`, tabIndex: -1 });
  remove.addEventListener("click", () => picker.choose(view.chosen.filter((other) => other !== key)));
  words.textContent = words.title = lane.dataset.key = key;
  Object.assign(name, { className: "name" }).append(words, state, remove);
  Object.assign(lane, { className: "lane" }).append(name, document.createElementNS(axis.namespaceURI, "svg"));
  return lane;
}

/** @type {(at: number) => string} */
const moment = (at) => `${view.day(at)}, ${view.stamp(at).slice(11)}`;

function readout() {
  const { cursor, mark, rows } = view;
  if (cursor === null) return view.chosen.length ? ["Click an edge, then Shift and click another, to measure between them."] : ["Choose relays from the list."];
  const lane = view.lane(view.chosen[view.current]);
  const strong = (/** @type {string} */ words) => Object.assign(document.createElement("strong"), { textContent: words });
  return [
    `Cursor ${moment(cursor)}`,
    ...(lane && view.sees(cursor) ? [` · ${lane.key} ${stateAt(lane, cursor)}`] : []),
    ...(mark === null ? [] : [" · ", strong(duration(cursor - mark, true)), ` ${cursor < mark ? "before" : "after"} ${view.stamp(mark).slice(11)}`]),
    ...(rows?.findings.filter(({ time }) => time === cursor) ?? []).flatMap(({ id, title }) => [
      " · ",
      Object.assign(document.createElement("a"), { href: `/findings/${encodeURIComponent(id)}`, textContent: title }),
    ]),
  ];
}

function show() {
  const drawing = new Drawing(view, axis.getBoundingClientRect().width);
  const { cursor, chosen, rows } = view;
  if (chosen.length !== lanes.children.length || chosen.some((key, place) => lanes.children[place].getAttribute("data-key") !== key)) {
    lanes.replaceChildren(...chosen.map(makeLane));
  }
  [...lanes.children].forEach((drawn, place) => {
    const lane = view.lane(chosen[place]);
    drawn.classList.toggle("current", place === view.current);
    drawn.querySelector("span")?.replaceChildren(lane && cursor !== null && view.sees(cursor) ? stateAt(lane, cursor) : "");
    drawn.lastElementChild?.replaceChildren(...drawing.lane(lane));
  });
  axis.replaceChildren(...drawing.axis());
  element("#findings", SVGElement).replaceChildren(...drawing.findings());
  element("#over", SVGElement).replaceChildren(...drawing.over());
  element("#day", HTMLElement).textContent = view.day(view.from);
  element("#stretch", HTMLElement).textContent = `${moment(view.from)} to ${moment(view.to)} (${duration(Math.round(view.to) - Math.round(view.from))}), on ${view.opening.station}’s clock`;
  element("#readout", HTMLElement).replaceChildren(...readout());

  const [first, last] = view.opening.record;
  const thinned = chosen.filter((key) => view.lane(key)?.thinned);
  element("#about", HTMLElement).textContent = [
    view.to < first || view.from > last ? `Nothing was recorded then. The record runs from ${moment(first)} to ${moment(last)}.` : LEGEND,
    thinned.length ? `Some rows of ${thinned.join(", ")} are too close together to draw. Zoom in to see each.` : "",
    ...(rows?.notes ?? []),
  ].join(" ");
  const replay = new URLSearchParams({ section: rows?.replay ?? "", at: view.stamp(cursor ?? view.from) });
  Object.assign(element("#replay", HTMLAnchorElement), { hidden: !rows?.replay, href: `/replay?${replay}` });

  void view.fetch();
  clearTimeout(settling);
  settling = setTimeout(() => {
    history.replaceState(null, "", view.address());
    root.ariaBusy = String(view.fetching);
  }, 150);
}

/**
 * @param {number} way 1 for later, and -1 for earlier.
 * @param {number[][]} lists Times, each list in order.
 */
function step(way, lists) {
  const at = view.cursor !== null && view.sees(view.cursor) ? view.cursor : way > 0 ? Math.ceil(view.from) - 1 : Math.floor(view.to) + 1;
  const next = lists.flatMap((times) => (way > 0 ? after : before)(times, at) ?? []);
  view.goTo(next.sort((a, b) => (a - b) * way).at(0));
}

/** @type {(way: number) => (shift: boolean) => void} */
const toEdge = (way) => (shift) => step(way, (shift ? view.chosen : [view.chosen[view.current]]).map((key) => view.lane(key)?.times ?? []));

/** @type {(way: number) => () => void} */
const toFinding = (way) => () => step(way, [view.rows?.findings.map(({ time }) => time) ?? []]);

/** @type {(way: number) => (shift: boolean) => void} */
const toLane = (way) => (shift) => {
  const [here, there] = [view.current, view.current + way];
  if (there < 0 || there >= view.chosen.length) return;
  if (shift) view.chosen = view.chosen.with(here, view.chosen[there]).with(there, view.chosen[here]);
  view.current = there;
  lanes.children[there]?.scrollIntoView({ block: "nearest" });
};

const zoomIn = () => view.zoom(view.span / 2);
const zoomOut = () => view.zoom(view.span * 2);

/** @type {Record<string, (shift: boolean) => void>} */
const keys = {
  "+": zoomIn,
  "=": zoomIn,
  "w": zoomIn,
  "-": zoomOut,
  "s": zoomOut,
  "a": () => view.show(view.from - view.span / 4, view.span),
  "d": () => view.show(view.from + view.span / 4, view.span),
  "arrowleft": toEdge(-1),
  "arrowright": toEdge(1),
  "arrowup": toLane(-1),
  "arrowdown": toLane(1),
  "p": toFinding(-1),
  "n": toFinding(1),
  "m": () => (view.mark = view.cursor),
  "f": () => view.cursor !== null && view.fit(view.cursor, view.mark ?? view.cursor),
  "home": () => {
    const { record: [first, last], limits } = view.opening;
    view.fit(Math.max(first, last - limits.longest / 1.2), last);
  },
  "escape": () => (view.mark === null ? (view.cursor = null) : (view.mark = null)),
  "delete": () => picker.choose(view.chosen.toSpliced(view.current, 1)),
  "/": () => picker.field.select(),
  "?": () => element("#help", HTMLElement).togglePopover(),
};

document.addEventListener("keydown", (event) => {
  const { target, key } = event;
  if (event.ctrlKey || event.metaKey || event.altKey || !(target instanceof Element)) return;
  if (target.matches("select, input:not([type=checkbox])") || (key === "Escape" && document.querySelector(":popover-open"))) return;
  const action = keys[key.toLowerCase()];
  if (!action) return;
  event.preventDefault();
  action(event.shiftKey);
  changed();
});

root.addEventListener("click", ({ target }) => {
  const button = target instanceof Element && target.closest("[data-span], [data-key]:not(.lane)");
  if (!(button instanceof HTMLElement)) return;
  if (button.dataset.span) view.zoom(Number(button.dataset.span));
  else keys[button.dataset.key ?? ""](false);
  changed();
});

/** @param {MouseEvent} event */
function under(event) {
  const { left, width } = axis.getBoundingClientRect();
  return { at: view.from + ((event.clientX - left) * view.span) / width, perPixel: view.span / width, inside: event.clientX >= left };
}

plot.addEventListener("wheel", (event) => {
  const { at, perPixel, inside } = under(event);
  if (!inside) return;
  event.preventDefault();
  const [across, down] = [event.deltaX, event.deltaY].map((delta) => delta * (event.deltaMode ? 30 : 1));
  if (event.shiftKey || Math.abs(across) > Math.abs(down)) view.show(view.from + (across || down) * perPixel, view.span);
  else view.zoom(view.span * 2 ** (down / 200), at);
  changed();
}, { passive: false });

/** @param {PointerEvent} down */
function click(down) {
  const { at, perPixel, inside } = under(down);
  const place = [...lanes.children].findIndex((lane) => down.target instanceof Node && lane.contains(down.target));
  if (place >= 0) view.current = place;
  if (!inside) return;
  const times = view.lane(view.chosen[place])?.times ?? [];
  const edges = [before(times, Math.floor(at) + 1), after(times, at)].flatMap((edge) => edge ?? []);
  const [nearest] = edges.filter((edge) => Math.abs(edge - at) <= SNAP * perPixel).sort((a, b) => Math.abs(a - at) - Math.abs(b - at));
  if (down.shiftKey) view.mark ??= view.cursor;
  view.cursor = nearest ?? Math.round(at);
}

plot.addEventListener("pointerdown", (down) => {
  if (down.button !== 0 || (down.target instanceof Element && down.target.closest("a, button"))) return;
  const [{ at, perPixel }, from] = [under(down), view.from];
  let dragged = false;
  plot.setPointerCapture(down.pointerId);
  plot.onpointermove = (move) => {
    dragged ||= Math.abs(move.clientX - down.clientX) > SLACK;
    if (!dragged) return;
    if (down.shiftKey) [view.mark, view.cursor] = [at, under(move).at].map(Math.round);
    else view.show(from - (move.clientX - down.clientX) * perPixel, view.span);
    changed();
  };
  plot.onpointerup = () => {
    if (!dragged) click(down);
    else if (down.shiftKey) keys.f(false);
    changed();
  };
  plot.onlostpointercapture = () => (plot.onpointermove = plot.onpointerup = null);
});

// Another station keeps the stretch of time, and the same station its lanes too.
form.addEventListener("formdata", ({ formData }) => {
  const { station, with: other } = view.opening;
  formData.set("from", view.stamp(view.from));
  formData.set("to", view.stamp(view.to));
  const isSame = formData.get("station") === station && (formData.get("with") || null) === other;
  for (const key of isSame ? view.chosen : []) formData.append("relay", key);
});

element("#print", HTMLElement).addEventListener("click", () => print());
window.addEventListener("beforeprint", show);
new ResizeObserver(changed).observe(axis);
show();
