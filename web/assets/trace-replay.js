// The replay page: joins its buttons, keys and strips to the player, and shows the player's moment.

import { after, before, civil, element, stamp } from "./trace-film.js";
import { List } from "./trace-list.js";
import { Player } from "./trace-player.js";
import { Stage } from "./trace-stage.js";

const root = element("#replay", HTMLElement);
/** @type {import("./trace-film.js").Film} */
const film = JSON.parse(root.dataset.film ?? "");
const [times] = film.steps;

const section = element("select[name=section]", HTMLSelectElement);
const speed = element("#speed", HTMLSelectElement);
const findings = element("#findings", HTMLSelectElement);
const hurry = element("#hurry", HTMLInputElement);
const halt = element("#halt", HTMLInputElement);
const scrub = element("#scrub", HTMLInputElement);
const moment = element("#at", HTMLInputElement);
const link = element("#link", HTMLAnchorElement);
const graph = element("#graph", HTMLAnchorElement);
const play = element("[data-action=play]", HTMLButtonElement);
const close = element("#close", SVGElement);
const reel = element("#reel", SVGElement);
const playhead = element("#playhead", SVGElement);
const closeSpan = Number(close.dataset.span);
const shownSection = [...section.options].find((option) => option.defaultSelected)?.value ?? "";

/** @param {number} at */
const address = (at) => `/replay?section=${encodeURIComponent(shownSection)}&at=${stamp(film, at)}`;

const stage = new Stage(element(".stage", HTMLElement), film);
const list = new List(element("#steps", HTMLElement), film, address);
const player = new Player(film, () => ({ speed: Number(speed.value), hurry: hurry.checked, halt: halt.checked }), show);
let settling = 0;

function show() {
  const { at, playing } = player;
  const latest = before(times, at + 1);
  const found = film.findings.filter((finding) => times[finding.step] === latest);
  stage.show(at, playing || latest !== at ? undefined : latest, found.flatMap((finding) => finding.proof));
  list.follow(at);

  const written = stamp(film, at);
  element("#clock", HTMLElement).textContent = written.slice(11);
  element("#date", HTMLElement).textContent = civil(film, at).toUTCString().slice(0, 16).replace(/, 0?/, " ");
  reel.setAttribute("x", `${50 - (at * 100) / closeSpan}%`);
  for (const end of ["x1", "x2"]) playhead.setAttribute(end, `${(at * 100) / (film.length || 1)}%`);
  scrub.value = String(at);
  link.href = address(at);
  graph.search = graph.search.replace(/at=[^&]*$/, `at=${written}`);
  findings.value = String(found[0]?.step ?? "");
  root.classList.toggle("playing", playing);
  play.title = play.ariaLabel = playing ? "Pause" : "Play";

  clearTimeout(settling);
  if (!playing) settling = setTimeout(settle, 200);
}

/** What is too dear or too noisy to do on every frame. */
function settle() {
  const written = stamp(film, player.at);
  scrub.ariaValueText = written.slice(11, 19);
  if (document.activeElement !== moment) moment.value = written.slice(0, 19);
  if (player.at === film.at && !location.search.includes("at=")) return;
  history.replaceState(null, "", address(player.at));
  document.querySelector("#outside")?.toggleAttribute("hidden", player.at !== film.at);
  const now = [...document.querySelectorAll("#steps .now .step > *")].map((part) => part.textContent);
  element("#announce", HTMLElement).textContent = now.join(" ");
}

async function copyLink() {
  // Browsers lend the clipboard only to a page on this machine or behind TLS.
  const copied = await navigator.clipboard?.writeText(link.href).then(() => true, () => false);
  history.replaceState(null, "", link.href);
  link.textContent = copied ? "Copied" : "Copy the address above";
  setTimeout(() => (link.textContent = "Copy link"), 2500);
}

/** @param {number} by */
function changeSpeed(by) {
  speed.selectedIndex = Math.max(0, Math.min(speed.length - 1, speed.selectedIndex + by));
}

/** @type {Record<string, () => void>} */
const actions = {
  "play": () => player.toggle(),
  "previous-event": () => player.seek(before(times, player.at)),
  "next-event": () => player.seek(after(times, player.at)),
  "previous-finding": () => player.seek(before(player.findings, player.at)),
  "next-finding": () => player.seek(after(player.findings, player.at)),
};

/** @type {Record<string, () => void>} */
const keys = {
  " ": actions.play,
  "k": actions.play,
  "arrowleft": actions["previous-event"],
  "arrowright": actions["next-event"],
  "p": actions["previous-finding"],
  "n": actions["next-finding"],
  "j": () => player.seek(player.at - 10_000),
  "l": () => player.seek(player.at + 10_000),
  "[": () => player.seek(before(film.movements, player.at)),
  "]": () => player.seek(after(film.movements, player.at)),
  "home": () => player.seek(0),
  "end": () => player.seek(film.length),
  "-": () => changeSpeed(-1),
  "+": () => changeSpeed(1),
  "=": () => changeSpeed(1),
  "c": copyLink,
  "?": () => element("#help", HTMLElement).togglePopover(),
};

document.addEventListener("keydown", (event) => {
  const { target, key } = event;
  if (event.ctrlKey || event.metaKey || event.altKey || !(target instanceof Element)) return;
  if (target.matches("select, [type=datetime-local]") || (key === " " && target.matches("button, [type=checkbox]"))) return;
  const action = keys[key.toLowerCase()];
  if (!action) return;
  event.preventDefault();
  action();
});

root.addEventListener("click", (event) => {
  if (!(event.target instanceof Element) || event.ctrlKey || event.metaKey || event.shiftKey) return;
  const clicked = event.target.closest("[data-action], [data-at], #link");
  if (!(clicked instanceof HTMLElement)) return;
  event.preventDefault();
  if (clicked === link) void copyLink();
  else if (clicked.dataset.action) actions[clicked.dataset.action]();
  else player.seek(Number(clicked.dataset.at));
});

scrub.addEventListener("input", () => player.seek(scrub.valueAsNumber));
findings.addEventListener("change", () => findings.value && player.seek(times[Number(findings.value)]));

// Dragging the close strip pulls time along under the playhead; a click goes to the moment under the pointer.
close.addEventListener("pointerdown", (down) => {
  const { left, width } = close.getBoundingClientRect();
  const [start, perPixel] = [player.at, closeSpan / width];
  let dragged = false;
  close.setPointerCapture(down.pointerId);
  close.onpointermove = (move) => {
    dragged ||= Math.abs(move.clientX - down.clientX) > 3;
    if (dragged) player.seek(start - (move.clientX - down.clientX) * perPixel);
  };
  close.onlostpointercapture = () => {
    close.onpointermove = null;
    if (!dragged) player.seek(start + (down.clientX - left - width / 2) * perPixel);
  };
});

show();
root.classList.add("ready");
