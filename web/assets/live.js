// Keeps the Live page up to date, and says so when it cannot.

const SILENCE_MS = 8000;
const page = document.getElementById("live");
const lost = document.getElementById("lost");
/** @type {EventSource | undefined} */
let source;
let lastHeard = Date.now();
/** What each part was last sent, so that a reconnection does not announce an alarm again. */
const shown = new Map();

/**
 * Replaces a part of the page, keeping the keyboard's place in it.
 * @param {string} id
 * @param {string} markup Made and escaped by the server.
 */
function replace(id, markup) {
  const part = document.getElementById(id);
  if (!part || shown.get(id) === markup) return;
  shown.set(id, markup);
  const focused = part.contains(document.activeElement) ? document.activeElement?.getAttribute("href") : null;
  part.innerHTML = markup;
  if (focused) [...part.querySelectorAll("a")].find((link) => link.getAttribute("href") === focused)?.focus();
}

/** @param {boolean} isLost */
function showLost(isLost) {
  if (lost) lost.hidden = !isLost;
  document.body.classList.toggle("out-of-date", isLost);
}

function connect() {
  source?.close();
  lastHeard = Date.now();
  // A browser has few connections to a server, and hidden tabs must not use them up.
  if (document.hidden || !page?.dataset.events) return;
  source = new EventSource(page.dataset.events);
  source.addEventListener("message", (event) => {
    lastHeard = Date.now();
    showLost(false);
    for (const [id, markup] of Object.entries(JSON.parse(event.data))) replace(id, markup);
  });
}

setInterval(() => {
  if (document.hidden || Date.now() - lastHeard < SILENCE_MS) return;
  showLost(true);
  connect();
}, 1000);
document.addEventListener("visibilitychange", connect);
window.addEventListener("pagehide", () => source?.close());
connect();
