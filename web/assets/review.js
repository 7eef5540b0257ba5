// Where there is no login, remembers the reviewer's name until the tab is closed.

const who = document.querySelector("input[name=who]");
if (who instanceof HTMLInputElement) {
  who.value ||= sessionStorage.getItem("reviewer") ?? "";
  who.addEventListener("change", () => sessionStorage.setItem("reviewer", who.value));
}
