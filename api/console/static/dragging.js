// Reordering by dragging, which the arrow buttons also do. A row has `data-item`, and `data-nests` if it takes others in.
const form = document.getElementById("dropped");
let moved, marked;

const rowAt = (event) => event.target.closest?.("[data-item]");

function mark(row, way) {
  if (marked) delete marked.dataset.drop;
  marked = row;
  if (row) row.dataset.drop = way;
}

function wayAt(row, y) {
  const { top, height } = row.getBoundingClientRect(), share = (y - top) / height;
  // Just below an open lane is the top of its own lanes, so there is no "after" there.
  const isOpen = row.nextElementSibling?.matches("ul");
  if ("nests" in row.dataset && share > 0.27 && (share < 0.73 || isOpen)) return "inside";
  return share < 0.5 ? "before" : "after";
}

function over(event) {
  const row = rowAt(event);
  if (!moved || !row || moved.closest("li").contains(row)) return mark(null);
  event.preventDefault();
  event.dataTransfer.dropEffect = "move";
  mark(row, wayAt(row, event.clientY));
}

document.addEventListener("dragstart", (event) => {
  moved = form && event.target.draggable ? rowAt(event) : null;
  if (!moved) return;
  event.dataTransfer.effectAllowed = "move";
  event.dataTransfer.setData("text/plain", "");
  const { left, top } = moved.getBoundingClientRect();
  event.dataTransfer.setDragImage(moved, event.clientX - left, event.clientY - top);
  moved.classList.add("moving");
});
document.addEventListener("dragenter", over);
document.addEventListener("dragover", over);
document.addEventListener("drop", (event) => {
  if (!marked) return;
  event.preventDefault();
  form.elements.moved.value = moved.dataset.item;
  form.elements.way.value = marked.dataset.drop;
  form.elements.target.value = marked.dataset.item;
  form.requestSubmit();
});
document.addEventListener("dragend", () => {
  moved?.classList.remove("moving");
  moved = null;
  mark(null);
});
