// A cover that does not load gives way to the generated one.

function fallBack(image) {
  if (!image.dataset?.fallback) return;
  image.src = image.dataset.fallback;
  delete image.dataset.fallback;
}

document.addEventListener("error", (event) => fallBack(event.target), true);
for (const image of document.images) if (image.complete && !image.naturalWidth) fallBack(image);
