// Keeps the element #live up to date while it has `data-live`, and shows times in the reader's zone.
// Every page also works without this script.

const POLL_MILLISECONDS = 1000;
const LEAVING_MILLISECONDS = 5000;

// A reload would cancel the link or the form that the reader has just used.
let leftAt = 0;
addEventListener("beforeunload", () => (leftAt = Date.now()));

function showLocalTimes(part) {
  for (const time of part.querySelectorAll("time")) {
    const style = { dateStyle: "medium", timeStyle: "short" };
    time.textContent = new Date(time.dateTime).toLocaleString([], style);
  }
}

async function refresh(shown) {
  const response = await fetch(location.href, { redirect: "manual" });
  if (response.status >= 500) return;
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const fresh = page.getElementById("live");
  if (Date.now() - leftAt < LEAVING_MILLISECONDS) return;
  if (!fresh || fresh.dataset.stage !== shown.dataset.stage) {
    delete shown.dataset.live;
    location.reload();
  } else if (!document.activeElement.closest("#live form")) {
    replace(shown, fresh);
  }
}

// The keyboard focus stays on the same link.
function replace(shown, fresh) {
  const focused = shown.contains(document.activeElement) && document.activeElement.href;
  showLocalTimes(fresh);
  if (fresh.isEqualNode(shown)) return;
  shown.replaceWith(fresh);
  [...fresh.querySelectorAll("a")].find((link) => link.href === focused)?.focus();
}

async function watch() {
  for (let shown; (shown = document.querySelector("#live[data-live]")); ) {
    await new Promise((resume) => setTimeout(resume, POLL_MILLISECONDS));
    // The service may be restarting, so a failed request is repeated.
    if (!document.hidden) await refresh(shown).catch(() => {});
  }
}

showLocalTimes(document);
watch();
