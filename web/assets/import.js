// Dropping files on the import form, and saying that a slow step is under way.

/**
 * Lists the chosen files, and refuses too many before they are sent.
 * @param {HTMLInputElement} input
 */
function showChosen(input) {
  const files = [...(input.files ?? [])];
  const bytes = files.reduce((sum, file) => sum + file.size, 0);
  const tooMuch = bytes > Number(input.dataset.mostBytes) || files.length > Number(input.dataset.mostFiles);
  input.setCustomValidity(tooMuch ? (input.dataset.limits ?? "") : "");
  const items = files.map((file) => {
    const item = document.createElement("li");
    item.textContent = `${file.name} (${Math.ceil(file.size / 1024).toLocaleString("en-IN")} KiB)`;
    return item;
  });
  document.querySelector(".chosen")?.replaceChildren(...items);
  if (tooMuch) input.reportValidity();
}

/**
 * The two stations' files often lie in two folders, so a drop adds to those already chosen.
 * @param {HTMLInputElement} input
 */
function takeDrops(input) {
  const zone = input.closest(".drop");
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone?.classList.add("over");
  });
  document.addEventListener("dragleave", () => zone?.classList.remove("over"));
  document.addEventListener("drop", (event) => {
    event.preventDefault();
    zone?.classList.remove("over");
    const all = new DataTransfer();
    for (const file of [...(input.files ?? []), ...(event.dataTransfer?.files ?? [])]) all.items.add(file);
    input.files = all.files;
    showChosen(input);
  });
}

const chooser = document.querySelector("input[type=file]");
if (chooser instanceof HTMLInputElement) {
  chooser.addEventListener("change", () => showChosen(chooser));
  takeDrops(chooser);
}

document.addEventListener("submit", ({ submitter }) => {
  if (!submitter?.dataset.busy) return;
  const words = submitter.textContent;
  submitter.textContent = submitter.dataset.busy;
  // The Back button may bring this page back as it was left.
  window.addEventListener("pageshow", () => (submitter.textContent = words), { once: true });
});
