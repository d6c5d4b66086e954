// Keeps a page up to date. A reload would leave a wall display on the browser's error page for good.
const everyMs = 1000 * document.body.dataset.refreshS;
const PATIENCE_MS = 8000;

async function refresh() {
  try {
    // Not `location.href`: fetch refuses an address that holds a login.
    const address = location.origin + location.pathname + location.search;
    const answer = await fetch(address, { signal: AbortSignal.timeout(PATIENCE_MS) });
    const fresh = new DOMParser().parseFromString(await answer.text(), "text/html").querySelector("main");
    for (const { id } of document.querySelectorAll("details[open]")) {
      fresh.querySelector(`#${CSS.escape(id)}`)?.setAttribute("open", "");
    }
    document.querySelector("main").replaceChildren(...fresh.children);
    document.body.classList.remove("lost");
  } catch {
    document.body.classList.add("lost");
  }
}

async function repeat() {
  await refresh();
  setTimeout(repeat, everyMs);
}

if (everyMs) {
  setTimeout(repeat, everyMs);
  // A phone that wakes must not show the past as the present.
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
}
