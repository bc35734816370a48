// The editors of lanes and lists work without this. With it, the preview follows the typing and queries are completed.
const PAUSE_MS = 180;
const form = document.querySelector("form.defining");
const { query, why, inherits, look, csrf } = form.elements;
const [outcome, list, spoken] = ["outcome", "options", "spoken"].map((id) => document.getElementById(id));
const latest = {};
let timer, typed = "", active = -1;

/** The reply's text, or null if a later question of the same kind has been asked. */
async function ask(path, fields) {
  const turn = (latest[path] = {});
  const request = fetch(`${form.dataset.base}/${path}`, { method: "POST", body: new URLSearchParams(fields) });
  const text = await request.then((reply) => (reply.ok ? reply.text() : "")).catch(() => "");
  return turn === latest[path] ? text : null;
}

async function preview() {
  const fields = new FormData(form);
  fields.delete("once"); // the same query may be previewed again
  const html = await ask("preview", fields);
  if (html === null) return;
  if (html) outcome.innerHTML = html;
  else outcome.innerHTML = '<p class="notice error" id="verdict">There is no preview just now. The server may be busy, or you may have been signed out.</p>';
  query.setAttribute("aria-invalid", Boolean(html && outcome.querySelector(".error")));
  spoken.textContent = document.getElementById("verdict").textContent;
}

function offer(options) {
  list.replaceChildren(...options.map((text, n) =>
    Object.assign(document.createElement("li"), { id: `option-${n}`, role: "option", textContent: text })));
  list.hidden = !options.length;
  query.setAttribute("aria-expanded", !list.hidden);
  highlight(-1);
}

function highlight(n) {
  active = n;
  [...list.children].forEach((option, each) => option.setAttribute("aria-selected", each === n));
  query.setAttribute("aria-activedescendant", list.children[n]?.id ?? "");
  list.children[n]?.scrollIntoView({ block: "nearest" });
}

const beforeCaret = () => query.value.slice(0, query.selectionStart);

async function complete() {
  const text = beforeCaret();
  const reply = await ask("complete", { csrf: csrf.value, text });
  if (!reply || text !== beforeCaret() || document.activeElement !== query) return;
  const found = JSON.parse(reply);
  typed = found.typed;
  offer(found.options.filter((option) => option !== typed));
}

function accept(option) {
  const text = option.textContent, end = query.selectionStart, isField = text.endsWith(":");
  if (beforeCaret().endsWith(typed)) query.setRangeText(isField ? text : `${text} `, end - typed.length, end, "end");
  offer([]);
  if (isField) complete();
  else changed();
}

function changed(andThen) {
  document.getElementById("done")?.remove();
  clearTimeout(timer);
  timer = setTimeout(() => { preview(); andThen?.(); }, PAUSE_MS);
}

query.addEventListener("keydown", (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key], count = list.children.length;
  if (step && count) highlight(active < 0 && step < 0 ? count - 1 : (active + step + count) % count);
  else if (step > 0) complete();
  else if (["Enter", "Tab"].includes(event.key) && active >= 0) accept(list.children[active]);
  else if (["Escape", "ArrowLeft", "ArrowRight", "Home", "End"].includes(event.key)) return offer([]);
  else return;
  event.preventDefault();
});
query.addEventListener("input", () => { offer([]); changed(complete); });
query.addEventListener("blur", () => offer([]));
why?.addEventListener("input", () => changed());
why?.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
inherits?.addEventListener("change", () => changed());

list.addEventListener("mousedown", (event) => {
  event.preventDefault();
  if (event.target.role === "option") accept(event.target);
});
outcome.addEventListener("click", (event) => {
  const step = event.target.closest("button[name=try]");
  if (!step) return;
  event.preventDefault();
  query.value = step.value;
  isUnsaved = true;
  query.focus();
  changed();
});

look.hidden = true;
Object.assign(query, { role: "combobox", ariaAutoComplete: "list", ariaExpanded: "false" });
query.setAttribute("aria-controls", list.id);

// A link, or a lane that is dragged, would drop what has been typed.
let isUnsaved = "unsaved" in form.dataset;
form.addEventListener("input", ({ target }) => (isUnsaved ||= target !== why));
form.addEventListener("submit", () => (isUnsaved = false));
addEventListener("beforeunload", (event) => isUnsaved && event.preventDefault());
