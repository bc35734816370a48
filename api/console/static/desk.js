// Scans wait their turn, so that none is lost while a page loads. Without this, the page takes many in one field.
const MOST_EARLIER = 8, KEPT_MS = 10 * 60 * 1000, KEPT_AS = "desk";
const scanField = () => document.querySelector(".scan [autofocus]"), byId = (id) => document.getElementById(id);
const waiting = [];

function paragraph(className, textContent) {
  return Object.assign(document.createElement("p"), { className, textContent });
}

/** Returns the page's scan result and the earlier ones, each as one line. */
function earlier() {
  const answer = byId("answer"), lines = [...byId("earlier").children];
  if (!answer) return lines;
  const line = Object.assign(document.createElement("li"), { className: answer.classList[1] ?? "" });
  line.append(...[...answer.querySelectorAll(":scope > p, :scope > a")].map((part) => part.cloneNode(true)));
  line.querySelector("a")?.removeAttribute("accesskey");
  return [line, ...lines].slice(0, MOST_EARLIER);
}

/** Shows the new page, keeping what the scanner has typed meanwhile. Of the last patron's results, only refusals stay. */
function redraw(page, url) {
  const typed = scanField().value, lines = earlier().filter((line) => url === location.href || line.matches(".refused"));
  document.body.replaceChildren(...page.body.childNodes);
  byId("earlier").append(...lines);
  history.replaceState(null, "", url);
  scanField().value = typed;
  scanField().focus();
}

function refuse(reason, scans) {
  const lines = earlier(), answer = Object.assign(document.createElement("div"), { id: "answer", className: "answer refused" });
  answer.setAttribute("role", "alert");
  answer.append(paragraph("next", reason), paragraph("muted", `Scanned: ${scans.join(", ")}`));
  byId("answer")?.remove();
  byId("earlier").replaceChildren(...lines);
  scanField().form.after(answer);
}

/** Posts a scan to the current form, which a card scanned just before may have changed. */
async function send(scanned) {
  const body = new URLSearchParams(new FormData(scanField().form));
  body.set(scanField().name, scanned);
  const reply = await fetch(location.href, { method: "POST", body }).catch(() => null);
  const page = new DOMParser().parseFromString((await reply?.text().catch(() => "")) ?? "", "text/html");
  if (page.querySelector(".scan")) redraw(page, reply.url);
  else if (page.querySelector("[type=password]")) refuse("You are signed out. Load the page again, and then scan again.", waiting.splice(0));
  else refuse(page.getElementById("refusal")?.textContent ?? "There was no answer. Scan again.", waiting.splice(0));
}

async function work() {
  while (waiting.length) {
    await send(waiting[0]);
    waiting.shift();
    // It may have been the next patron's card, misread. Their books must not go to this one.
    if (waiting.length && byId("answer")?.matches("[data-halts]")) {
      refuse("These were not lent, because the scan before them was not known. Scan them again.", waiting.splice(0));
    }
  }
}

if (scanField()) {
  document.addEventListener("submit", (event) => {
    if (!event.target.matches(".scan")) return;
    event.preventDefault();
    waiting.push(scanField().value);
    scanField().value = "";
    if (waiting.length === 1) work();
  });
  addEventListener("beforeunload", (event) => waiting.length && event.preventDefault());

  // The answers outlast the printing of a slip, a renewal and an override.
  addEventListener("pagehide", () => {
    const lines = earlier().map((line) => line.outerHTML).join("");
    sessionStorage.setItem(KEPT_AS, JSON.stringify({ url: location.href, at: Date.now(), lines }));
  });
  const kept = JSON.parse(sessionStorage.getItem(KEPT_AS));
  if (kept?.url === location.href && Date.now() - kept.at < KEPT_MS) byId("earlier").innerHTML = kept.lines;
}
