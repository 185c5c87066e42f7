// Conveniences only: every form can be sent without this file.
"use strict";

// A part of a form marked data-when='{"name": ["a", "b"]}' shows only while that control has such a value.
// Several names with spaces between mean any of them. A tick box's value is true or false.
function showWhatApplies() {
  const answer = (control) => (control.type === "checkbox" ? control.checked : control.value);
  for (const part of document.querySelectorAll("[data-when]")) {
    const controls = part.closest("form").elements;
    const needs = Object.entries(JSON.parse(part.dataset.when));
    part.hidden = !needs.every(([name, values]) => name.split(" ").some((one) => values.includes(answer(controls[one]))));
  }
}

document.addEventListener("change", showWhatApplies);

// A report is printed with the rows of all its pages. If they cannot be fetched, the printout says that it is incomplete.
function showUntilPrinted(status, address, html) {
  // After signing out, the answer would be the sign-in page.
  if (status !== 200 || new URL(address).pathname !== location.pathname) return;
  const shown = document.querySelector("main");
  const whole = new DOMParser().parseFromString(html, "text/html").querySelector("main");
  shown.replaceWith(whole);
  addEventListener("afterprint", () => whole.replaceWith(shown), { once: true });
}

// The button fetches them first, because a browser aborts any request made during window.print().
document.addEventListener("click", async (event) => {
  const button = event.target.closest("[data-print]");
  if (!button) return;
  const link = document.querySelector("[data-every-row]");
  try {
    if (link) {
      button.disabled = true;
      const response = await fetch(link.href);
      showUntilPrinted(response.status, response.url, await response.text());
    }
  } finally {
    button.disabled = false;
    window.print();
  }
});

// Printing from the browser's menu does not wait for a promise, so this request blocks.
addEventListener("beforeprint", () => {
  const link = document.querySelector("[data-every-row]");
  if (!link) return;
  const request = new XMLHttpRequest();
  request.open("GET", link.href, false);
  request.send();
  showUntilPrinted(request.status, request.responseURL, request.responseText);
});
showWhatApplies();
document.querySelector("[data-focus]")?.focus();
