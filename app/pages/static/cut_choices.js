// Keeps the pins and bans that a planner chooses for one plan while its tables are searched, sorted
// and paged. They last as long as the browser's tab. Without this, only the rows in view count.

const again = document.getElementById("again");
const controls = document.querySelectorAll("[form=again][name]");

// Always read anew: the Back button revives a page with all that its script had in memory.
function stored() {
  return JSON.parse(sessionStorage.getItem(again.action) ?? "{}");
}

function store(wishes) {
  sessionStorage.setItem(again.action, JSON.stringify(wishes));
  show();
}

function solvedWith(control) {
  return control.type === "checkbox" ? false : control.querySelector("[selected]").value;
}

function remember({ target: control }) {
  const wish = control.type === "checkbox" ? control.checked : control.value;
  store({ ...stored(), [control.name]: wish === solvedWith(control) ? undefined : wish });
}

// The plan in view does not honour the wishes, so it cannot be accepted while there are any.
function show() {
  const wishes = stored();
  for (const control of controls) {
    const property = control.type === "checkbox" ? "checked" : "value";
    control[property] = wishes[control.name] ?? solvedWith(control);
  }
  const count = Object.keys(wishes).length;
  document.getElementById("wishes").hidden = !count;
  document.querySelector("#wishes output").value = count;
  document.getElementById("accept")?.toggleAttribute("disabled", count > 0);
}

for (const control of controls) control.addEventListener("change", remember);
document.querySelector("#wishes button").addEventListener("click", () => store({}));
again.addEventListener("formdata", ({ formData }) => {
  for (const [name, wish] of Object.entries(stored())) formData.set(name, wish);
});
addEventListener("pageshow", show);
show();
