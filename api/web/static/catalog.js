// Extras. Every page works without them.

const form = document.querySelector("[data-suggest]");
const box = form.elements.q;
const list = form.querySelector("[role=listbox]");
let chosen = -1;
let timer, asking;

function show(options) {
  list.replaceChildren(...options);
  list.hidden = !options.length;
  box.setAttribute("aria-expanded", String(!list.hidden));
  choose(-1);
}

function choose(index) {
  chosen = index;
  [...list.children].forEach((each, at) => each.setAttribute("aria-selected", String(at === index)));
  if (index < 0) box.removeAttribute("aria-activedescendant");
  else box.setAttribute("aria-activedescendant", list.children[index].id);
}

function option({ kind, text, by, href }, index) {
  const item = Object.assign(document.createElement("li"), { id: `suggestion-${index}`, textContent: text });
  item.setAttribute("role", "option");
  item.dataset.href = href;
  item.append(Object.assign(document.createElement("span"), { textContent: form.dataset[kind] ?? by }));
  return item;
}

function stop() {
  clearTimeout(timer);
  asking?.abort();
}

function close() {
  stop();
  show([]);
}

async function suggest() {
  asking = new AbortController();
  try {
    const reply = await fetch(`${form.dataset.suggest}?${new URLSearchParams({ q: box.value })}`, { signal: asking.signal });
    show(reply.ok ? (await reply.json()).map(option) : []);
  } catch (error) {
    if (error.name !== "AbortError") show([]);
  }
}

box.setAttribute("role", "combobox");
box.setAttribute("aria-autocomplete", "list");
box.setAttribute("aria-controls", list.id);
show([]);

box.addEventListener("input", () => {
  stop();
  if (box.value.trim().length < 2) show([]);
  else timer = setTimeout(suggest, 120);
});
box.addEventListener("blur", close);
box.addEventListener("keydown", (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const places = list.children.length + 1; // The box itself is one of them.
  if (list.hidden) return;
  if (step) choose(((chosen + 1 + step + places) % places) - 1);
  else if (event.key === "Enter" && chosen >= 0) location.assign(list.children[chosen].dataset.href);
  else if (event.key === "Escape") close();
  else return;
  event.preventDefault();
});
// The box must keep the focus, or the list would close before the click.
list.addEventListener("mousedown", (event) => event.preventDefault());
list.addEventListener("click", (event) => {
  const item = event.target.closest("[role=option]");
  if (item) location.assign(item.dataset.href);
});
