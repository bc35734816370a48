// Refreshes the page's numbers, but never replaces a button that has the keyboard's focus.
const EVERY_MS = 3000;
const live = document.getElementById("live");

async function refresh() {
  if (!document.hidden && !live.contains(document.activeElement)) {
    const text = await fetch(location.href).then((reply) => reply.text(), () => "");
    const fresh = new DOMParser().parseFromString(text, "text/html").getElementById("live");
    if (fresh && fresh.innerHTML !== live.innerHTML) live.replaceChildren(...fresh.childNodes);
  }
  setTimeout(refresh, EVERY_MS);
}

setTimeout(refresh, EVERY_MS);
