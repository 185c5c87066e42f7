// A plain copy would fix each table at its width on the screen, which is wider than a page.
// So the note is copied with only its rules, weights and alignment, and takes the document's own font.
"use strict";

const KEPT = ["font-weight", "text-align", "vertical-align", "border-top", "border-bottom"];

function forPasting(note) {
  const copy = note.cloneNode(true);
  for (const each of copy.querySelectorAll(".edits")) each.remove();
  const shown = note.querySelectorAll("th, td");
  copy.querySelectorAll("th, td").forEach((cell, place) => {
    const style = getComputedStyle(shown[place]);
    for (const name of KEPT) cell.style.setProperty(name, style.getPropertyValue(name));
    cell.style.padding = "2pt 4pt";
    const share = shown[place].offsetWidth / shown[place].closest("table").offsetWidth;
    cell.style.width = `${Math.round(100 * share)}%`;
  });
  for (const table of copy.querySelectorAll("table")) {
    table.setAttribute("width", "100%");
    table.style.borderCollapse = "collapse";
    table.parentElement.replaceWith(table);
  }
  return copy.innerHTML;
}

document.querySelector("[data-copy]")?.addEventListener("click", (click) => {
  const note = document.getElementById(click.currentTarget.dataset.copy);
  const fill = (event) => {
    const edits = note.querySelectorAll(".edits");
    for (const each of edits) each.style.display = "none";
    event.clipboardData.setData("text/html", `<meta charset="utf-8">${forPasting(note)}`);
    event.clipboardData.setData("text/plain", note.innerText);
    for (const each of edits) each.style.removeProperty("display");
    event.preventDefault();
  };
  // Unlike navigator.clipboard, this also works where the site is not served over HTTPS.
  window.getSelection().selectAllChildren(note);
  document.addEventListener("copy", fill, { once: true });
  const copied = document.execCommand("copy");
  if (copied) window.getSelection().removeAllRanges();
  document.getElementById("copied").textContent = copied
    ? "Copied. Paste it into your document."
    : "The note is selected. Press Ctrl+C to copy it.";
});
