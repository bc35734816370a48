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

const notes = () => [...picking.querySelectorAll("[name=note]")];
const isUnsaved = (note) => "unsaved" in note.dataset;
const MARKS = ["note:mark", "featured:mark"];

/** Draws the list again, with every unsaved note, and the focus where it was, or as near as can be. */
function redraw(page) {
  const { id } = document.activeElement, row = document.activeElement.closest("[data-item]")?.dataset.item;
  for (const note of notes().filter(isUnsaved)) {
    const fresh = page.getElementById(note.id);
    if (!fresh) tell(`A book has left this page. Your unsaved note on it was: “${note.value}”`, true);
    else {
      fresh.defaultValue = note.value;
      Object.assign(fresh.dataset, note.dataset);
      fresh.form.elements["note:mark"].value = note.form.elements["note:mark"].value;
    }
  }
  // The hidden forms too: with their old marks, adding or dragging the same book again would count as a repeat.
  for (const part of ["entries", "found", "lists", "adding", "dropped"]) byId(part).replaceChildren(...page.getElementById(part).childNodes);
  if (document.activeElement !== document.body) return;
  const near = [id, `down-${row}`, `up-${row}`].map(byId).find((each) => each && !each.disabled);
  (near ?? byId("picked")).focus({ preventScroll: !near });
}

/** Brings one entry's form up to date with the reply to it. A note that was refused stays, and stays unsaved. */
function settle(fields, fresh, sent, isRefusal) {
  fields["featured:mark"].value = fresh["featured:mark"].value;
  if (fields.featured.checked === sent.has("featured")) fields.featured.checked = fresh.featured.checked;
  if (!sent.has("note")) return;
  fields["note:mark"].value = fresh["note:mark"].value;
  if (isRefusal) fields.note.dataset.refused = sent.get("note");
  else if (fields.note.value === sent.get("note")) {
    fields.note.value = fresh.note.value;
    for (const name of ["unsaved", "refused"]) delete fields.note.dataset[name];
    fields.note.removeAttribute("aria-invalid");
  }
}

async function send(url, body, noteId) {
  url.searchParams.set("q", words.value);
  // The change before this one may have renewed the marks.
  const fields = byId(noteId)?.form.elements;
  for (const name of MARKS) if (fields && body.has(name)) body.set(name, fields[name].value);
  const html = await fetch(url, { method: "POST", body, keepalive: true }).then((reply) => reply.text(), () => "");
  const page = new DOMParser().parseFromString(html, "text/html"), said = page.querySelector(".said");
  const why = page.getElementById("refusal")?.textContent ?? "The server may be busy, or you may have been signed out.";
  if (!said) return tell(`That was not saved. ${why}`, true);
  tell(said.textContent, said.matches(".error"));
  const fresh = page.getElementById(noteId)?.form.elements;
  if (body.has("way") || body.has("add")) redraw(page);
  else if (fields && fresh) settle(fields, fresh, body, said.matches(".error"));
}

/** Sends changes one at a time, so that a note is saved before the click that left its field is carried out. */
function save(form, button, withNote) {
  const body = new URLSearchParams(new FormData(form, button)), { note } = form.elements;
  if (!withNote) for (const name of ["note", "note:mark"]) body.delete(name);
  if (note && !body.has("way")) body.delete("once"); // the form is not drawn again, and may be changed back
  sending = sending.then(() => send(new URL(form.action), body, note?.id));
}

if (words) {
  picking.classList.add("live");
  words.addEventListener("input", () => {
    clearTimeout(typing);
    typing = setTimeout(find, PAUSE_MS);
  });
  picking.addEventListener("change", ({ target }) => target.name === "featured" && save(target.form));
  picking.addEventListener("input", ({ target }) => target.name === "note" && (target.dataset.unsaved = ""));
  // A note that was refused is sent again only by Enter, since that may replace a colleague's.
  picking.addEventListener("focusout", ({ target }) => {
    if (target.name === "note" && isUnsaved(target) && target.value !== target.dataset.refused) save(target.form, null, true);
  });
  addEventListener("beforeunload", (event) => notes().some(isUnsaved) && event.preventDefault());
  picking.addEventListener("submit", (event) => {
    event.preventDefault();
    if (event.target === words.form) find();
    else save(event.target, event.submitter, event.submitter?.name !== "way");
  });
}
