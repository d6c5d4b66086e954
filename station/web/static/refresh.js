// Keeps a page up to date. A reload would leave a wall display on the browser's error page for good.
const everyMs = 1000 * document.body.dataset.refreshS;
const PATIENCE_MS = 8000;
const CLICK_MS = 1000;

const kind = (node) => node.id || `${node.nodeName}.${node.className}`;

// Changes only what differs, and moves nothing, so that the focus, a selection and typed text stay.
function renew(node, fresh) {
  if (node.isEqualNode(fresh)) return;
  if (!node.tagName) return void (node.data = fresh.data);
  for (const name of node.getAttributeNames()) {
    if (name !== "open" && !fresh.hasAttribute(name)) node.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  }
  const left = [...node.childNodes];
  for (const child of [...fresh.childNodes]) {
    const at = (child.tagName ? left : left.slice(0, 1)).map(kind).indexOf(kind(child));
    if (at < 0) {
      node.insertBefore(child, left[0] ?? null);
    } else {
      left.splice(0, at).forEach((gone) => gone.remove());
      renew(left.shift(), child);
    }
  }
  left.forEach((gone) => gone.remove());
}

async function refresh() {
  let answer;
  try {
    // Not `location.href`: fetch refuses an address that holds a login.
    const address = location.origin + location.pathname + location.search;
    answer = await fetch(address, { headers: { "X-Renewal": "1" }, signal: AbortSignal.timeout(PATIENCE_MS) });
    const fresh = new DOMParser().parseFromString(await answer.text(), "text/html").querySelector("main");
    // A link that is being pressed must not slide from under the pointer.
    if (document.querySelector("a:active")) await new Promise((done) => setTimeout(done, CLICK_MS));
    renew(document.querySelector("main"), fresh);
    delete document.body.dataset.cut;
  } catch {
    document.body.dataset.cut = answer?.status === 401 ? "refused" : "lost";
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
