// Extras. Every page works without them.
const EVERY_MS = 1000;

// Follows a job, and loads the page anew when it has ended.
async function follow(shown) {
  const text = await fetch(location.href).then((reply) => (reply.status < 500 ? reply.text() : ""), () => "");
  const fresh = new DOMParser().parseFromString(text, "text/html").getElementById("progress");
  if (text && !fresh) return location.reload();
  if (fresh) {
    const [said, bar] = shown.children;
    if (said.textContent !== fresh.children[0].textContent) said.textContent = fresh.children[0].textContent;
    bar.replaceWith(fresh.children[1]);
  }
  setTimeout(follow, EVERY_MS, shown);
}
const progress = document.getElementById("progress");
if (progress) setTimeout(follow, EVERY_MS, progress);

// A browser that is refused in mid-upload may show only a broken connection, so the size is checked first.
const upload = document.querySelector("[data-megabytes]");
upload?.addEventListener("change", ({ target: input }) => {
  const { megabytes } = upload.dataset;
  input.setCustomValidity(input.files[0]?.size > megabytes * 2 ** 20 ? `The file is over ${megabytes} MB, the limit.` : "");
});
upload?.addEventListener("submit", () => (upload.querySelector("[role=status]").textContent = "Uploading…"));

// A book's page has other forms and links, and any of them would drop what has been typed.
const sheet = document.getElementById("sheet");
let isUnsaved = false;
sheet?.addEventListener("input", () => (isUnsaved = true));
sheet?.addEventListener("submit", () => (isUnsaved = false));
addEventListener("beforeunload", (event) => isUnsaved && event.preventDefault());
