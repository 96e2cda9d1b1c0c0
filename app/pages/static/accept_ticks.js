// Keeps the slabs, requests, lots and periods that a planner ticks while the plan's tables are
// searched, sorted and paged. Without this script, only the ticks in the visible rows are sent.

const form = document.getElementById("accept-form");
const button = document.getElementById("accept");
const bar = document.getElementById("ticked");
const boxes = [...document.querySelectorAll("[type=checkbox][form=accept-form]")];
const wholePlan = button.textContent;
// The key changes with each reservation, so the ticks survive a refusal, but not a success.
const key = `${form.action} ${form.dataset.reservations}`;

const stored = () => JSON.parse(sessionStorage.getItem(key) ?? "[]");
const nounOf = (name) => name.split("_", 1)[0];

function store(names) {
  sessionStorage.setItem(key, JSON.stringify(names));
  show();
}

function tick(changed, checked) {
  const names = new Set(stored());
  for (const box of changed) checked ? names.add(box.name) : names.delete(box.name);
  store([...names]);
}

function show() {
  const names = new Set(stored());
  const counts = new Map();
  for (const name of names) counts.set(nounOf(name), (counts.get(nounOf(name)) ?? 0) + 1);
  for (const box of boxes) {
    box.checked = names.has(box.name);
    // Lots are chosen either one by one or by period.
    box.disabled = counts.has({ lot: "period", period: "lot" }[nounOf(box.name)]);
  }
  const parts = [...counts].map(([noun, count]) => `${count} ${noun}${count > 1 ? "s" : ""}`);
  button.textContent = names.size ? `Accept ${parts.join(" and ")}` : wholePlan;
  form.elements.until?.toggleAttribute("disabled", names.size > 0);
  bar.hidden = !names.size;
  bar.querySelector("output").value = parts.join(" and ");
}

for (const box of boxes) box.addEventListener("change", () => tick([box], box.checked));
for (const all of document.querySelectorAll(".tick-all")) {
  const own = boxes.filter((box) => all.closest("section").contains(box));
  all.hidden = own.length < 2;
  all.addEventListener("click", () => tick(own.filter((box) => !box.disabled), true));
}
bar.querySelector("[type=button]").addEventListener("click", () => store([]));
form.addEventListener("formdata", ({ formData }) => {
  for (const name of stored()) formData.set(name, "on");
});
addEventListener("pageshow", show);
show();
