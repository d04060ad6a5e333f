// Renews the page in place. A real reload would leave the browser's own error page while the daemon
// is down, and nothing on that would ever try again.

const RENEW_EVERY = 15_000;
const PATIENCE = 10_000;
let renewedAt = Date.now();
let isAsking = false;

async function renew() {
  // A copy that was saved for a ticket has no server to ask.
  if (isAsking || location.protocol === "file:") return;
  isAsking = true;
  try {
    const reply = await fetch(location.href, { signal: AbortSignal.timeout(PATIENCE) });
    const text = await reply.text();
    const main = text.slice(text.indexOf("<main>"), text.lastIndexOf("</main>"));
    const title = text.match(/<title>.*?<\/title>/s)?.[0] ?? "";
    const fresh = new DOMParser().parseFromString(title + main, "text/html");
    // A proxy in between may answer with a page of its own, such as its login.
    if (reply.ok && fresh.getElementById("as-of")) return showFresh(fresh);
    const isPlain = reply.headers.get("Content-Type")?.startsWith("text/plain");
    showOld("The daemon gives no status", isPlain ? text.trim() : `The reply was another page, with status ${reply.status}.`);
  } catch {
    showOld("The daemon does not answer", "");
  } finally {
    isAsking = false;
  }
}

function showFresh(fresh) {
  const version = (page) => page.getElementById("as-of").dataset.version;
  if (version(fresh) !== version(document)) return location.reload();
  const commands = () => [...document.querySelectorAll(".paste")];
  const selected = commands().find((it) => getSelection().containsNode(it, true))?.textContent;
  for (const { id } of document.querySelectorAll("details[open]")) {
    fresh.getElementById(id)?.setAttribute("open", "");
  }
  const place = [scrollX, scrollY];
  document.title = fresh.title;
  document.querySelector("main").replaceWith(fresh.querySelector("main"));
  document.dispatchEvent(new Event("renewed"));
  scrollTo(...place);
  const again = commands().find((it) => it.textContent === selected);
  if (again) getSelection().selectAllChildren(again);
  renewedAt = Date.now();
}

function showOld(headline, cause) {
  const minutes = Math.floor((Date.now() - renewedAt) / 60_000);
  const age = minutes < 1 ? "under a minute" : minutes < 120 ? `${minutes} min` : `${Math.floor(minutes / 60)} hours`;
  const { time } = document.getElementById("as-of").dataset;
  const notice = document.getElementById("old");
  const told = ` Everything below is old: it is from ${time}, ${age} ago. This page keeps trying. ${cause}`;
  notice.replaceChildren(html("b", {}, `${headline}.`), told);
  notice.hidden = false;
  document.querySelector("main").classList.add("is-old");
  for (const answer of document.querySelectorAll(".answer")) {
    const title = answer.querySelector("h2 span");
    answer.dataset.was ??= title.textContent;
    answer.className = "answer";
    title.textContent = `Not known. It was: ${answer.dataset.was}`;
  }
  document.title = "No answer · ospfd-te";
}

setInterval(renew, RENEW_EVERY);
document.addEventListener("visibilitychange", () => document.hidden || renew());
