// Keeps the pins and bans that a planner chooses for one plan while its tables are searched, sorted
// and paged. They last as long as the browser's tab. Without this, only the rows in view count.

const again = document.getElementById("again");
const wishes = new Map(JSON.parse(sessionStorage.getItem(again.action) ?? "[]"));

function isAsStored(control) {
  return control.type === "checkbox" ? !control.checked : control.selectedOptions[0].defaultSelected;
}

function remember({ target: control }) {
  if (isAsStored(control)) wishes.delete(control.name);
  else wishes.set(control.name, control.value);
  sessionStorage.setItem(again.action, JSON.stringify([...wishes]));
  showCount();
}

function showCount() {
  document.getElementById("wishes").textContent = `Changes chosen: ${wishes.size}.`;
}

for (const control of document.querySelectorAll("[form=again]")) {
  control.addEventListener("change", remember);
  if (!wishes.has(control.name)) continue;
  if (control.type === "checkbox") control.checked = true;
  else control.value = wishes.get(control.name);
}
again.addEventListener("formdata", ({ formData }) => {
  for (const [name, value] of wishes) formData.set(name, value);
});
showCount();
