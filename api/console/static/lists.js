// The list editor works without this. With it, the search follows the typing and changes are saved in place.
const PAUSE_MS = 180, SHOWN_MS = 4000;
const byId = (id) => document.getElementById(id);
const picking = byId("picking"), words = byId("finder")?.elements.q;
let typing, fading, sending = Promise.resolve();

async function find() {
  const q = words.value;
  const reply = await fetch(`${picking.dataset.list}/found?${new URLSearchParams({ q })}`).catch(() => null);
  const html = reply?.ok ? await reply.text() : '<p class="error">There is no search just now.</p>';
  if (q === words.value) byId("found").innerHTML = html;
}

function tell(text, isRefusal) {
  Object.assign(byId("news"), { textContent: text, className: isRefusal ? "notice error" : "notice" });
  clearTimeout(fading);
  if (!isRefusal) fading = setTimeout(() => byId("news").replaceChildren(), SHOWN_MS);
}

/** Draws the list again, with the focus where it was, or as near as can be. */
function redraw(page) {
  const { id, name, value } = document.activeElement, row = document.activeElement.closest("[data-item]")?.dataset.item;
  for (const part of ["entries", "found", "lists"]) byId(part).replaceChildren(...page.getElementById(part).childNodes);
  if (document.activeElement !== document.body) return;
  const near = [id, `down-${row}`, `up-${row}`].map(byId).find((each) => each && !each.disabled);
  // A note may have been begun while the last change was on its way.
  if (name === "note" && near?.id === id) near.value = value;
  (near ?? byId("picked")).focus({ preventScroll: !near });
}

async function send(url, body, redraws) {
  url.searchParams.set("q", words.value);
  const html = await fetch(url, { method: "POST", body, keepalive: true }).then((reply) => reply.text(), () => "");
  const page = new DOMParser().parseFromString(html, "text/html"), said = page.querySelector(".said");
  if (!said) return tell("That was not saved. The server may be busy, or you may have been signed out.", true);
  tell(said.textContent, said.matches(".error"));
  if (redraws) redraw(page);
}

/** Sends changes one at a time, so that a note is saved before the click that left its field is carried out. */
function save(form, button) {
  const body = new URLSearchParams(new FormData(form, button));
  if (body.has("note")) {
    form.elements.note.defaultValue = body.get("note");
    body.delete("once"); // the form is not drawn again, and a note may be changed back to what was sent before
  }
  sending = sending.then(() => send(new URL(form.action), body, body.has("way") || body.has("add")));
}

if (words) {
  picking.classList.add("live");
  words.addEventListener("input", () => {
    clearTimeout(typing);
    typing = setTimeout(find, PAUSE_MS);
  });
  picking.addEventListener("change", ({ target }) => target.name === "featured" && save(target.form));
  picking.addEventListener("focusout", ({ target }) => {
    if (target.name === "note" && target.value !== target.defaultValue) save(target.form);
  });
  picking.addEventListener("submit", (event) => {
    event.preventDefault();
    if (event.target === words.form) find();
    else save(event.target, event.submitter);
  });
}
