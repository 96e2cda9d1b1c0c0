// Keeps the cuts that a planner pins or forbids while the plan's tables are searched, sorted and
// paged. The choices last as long as the browser's tab. Without this script, only the choices in
// the visible rows are sent.

const again = document.getElementById("again");
const controls = document.querySelectorAll("[form=again][name]");

// Read the storage every time, because the Back button restores a page with its old variables.
function stored() {
  return JSON.parse(sessionStorage.getItem(again.action) ?? "{}");
}

function store(choices) {
  sessionStorage.setItem(again.action, JSON.stringify(choices));
  show();
}

function solvedWith(control) {
  return control.type === "checkbox" ? false : control.querySelector("[selected]").value;
}

function remember({ target: control }) {
  const choice = control.type === "checkbox" ? control.checked : control.value;
  store({ ...stored(), [control.name]: choice === solvedWith(control) ? undefined : choice });
}

// The displayed plan does not include the choices, so Accept is disabled while there are any.
function show() {
  const choices = stored();
  for (const control of controls) {
    const property = control.type === "checkbox" ? "checked" : "value";
    control[property] = choices[control.name] ?? solvedWith(control);
  }
  const count = Object.keys(choices).length;
  document.getElementById("choices").hidden = !count;
  document.querySelector("#choices output").value = count;
  document.getElementById("accept")?.toggleAttribute("disabled", count > 0);
}

for (const control of controls) control.addEventListener("change", remember);
document.querySelector("#choices button").addEventListener("click", () => store({}));
again.addEventListener("formdata", ({ formData }) => {
  for (const [name, choice] of Object.entries(stored())) formData.set(name, choice);
});
addEventListener("pageshow", show);
show();
