// The form's hints and its rooms follow the chosen scenario.
const scenarios = document.getElementById("scenario");
function follow() {
  const about = JSON.parse(scenarios.selectedOptions[0].dataset.about);
  for (const hint of document.querySelectorAll("[data-hint]")) {
    hint.textContent = about.hints[hint.dataset.hint];
  }
  for (const part of document.querySelectorAll("[data-room]")) {
    part.hidden = part.disabled = !about.rooms.includes(part.dataset.room);
    if (part.hidden && part.selected) part.parentElement.value = "";
  }
}
if (scenarios) {
  scenarios.addEventListener("change", follow);
  // On going back, the browser restores the choice after this script has run.
  addEventListener("pageshow", follow);
}
