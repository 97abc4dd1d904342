// The query page: runs a query without a reload, so that the editor keeps its caret and its undo history.

import { make } from "./site.js";
import { complete } from "./sparql-completion.js";
import { openEditor } from "./sparql-editor.js";
import { improveResults } from "./sparql-results.js";

const LONGEST_URL = 8000;
const form = document.querySelector("form.query");
const progress = document.getElementById("progress");
const editor = openEditor(form.elements.query);
let running;

async function run() {
  running?.abort();
  const { signal } = (running = new AbortController());
  const fields = new URLSearchParams(new FormData(form));
  const url = `${form.action}?${fields}`;
  const fits = url.length <= LONGEST_URL;
  const request = { signal, headers: { Accept: "text/html" }, ...(fits ? {} : { method: "POST", body: fields }) };
  const started = performance.now();
  progress.textContent = "Running…";
  document.getElementById("outcome").ariaBusy = "true";
  let page;
  try {
    const response = await fetch(fits ? url : form.action, request);
    page = new DOMParser().parseFromString(await response.text(), "text/html");
  } catch {
    if (signal.aborted) return;
  }
  if (page?.getElementById("outcome")) {
    for (const id of ["problem", "outcome", "elsewhere"]) {
      document.getElementById(id)?.replaceWith(page.getElementById(id) ?? "");
    }
    if (fits && url !== location.href) {
      history.replaceState({ live: true }, ""); // site.js reloads such an entry when the reader goes back to it.
      history.pushState({ live: true }, "", url);
    }
  } else {
    // The request was refused before it reached the endpoint, for example because the session has ended.
    const textContent = page?.querySelector("main p")?.textContent ?? "The server did not answer. Try again.";
    const notice = make("p", { id: "query-error", className: "notice error", role: "alert", textContent });
    document.getElementById("problem").replaceChildren(notice);
    document.getElementById("outcome").replaceWith(make("div", { id: "outcome" }));
  }
  const total = document.getElementById("total");
  const seconds = ((performance.now() - started) / 1000).toFixed(2);
  progress.textContent = total ? `${total.firstChild.textContent.trim()} in ${seconds} s` : "";
  showOutcome();
  (total ?? document.getElementById("problem")).scrollIntoView({ block: "nearest" });
}

function showOutcome() {
  const error = document.getElementById("query-error");
  editor.input.setAttribute("aria-describedby", error ? "query-hint query-error" : "query-hint");
  editor.input.ariaInvalid = error ? "true" : null;
  const place = error?.querySelector("[data-line]")?.dataset;
  editor.markError(place && span(place));
  const answer = document.querySelector(".answer");
  if (answer) improveResults(answer);
}

/** The offsets of an error. The server counts code points, and JavaScript counts UTF-16 units. */
function span({ line, column, length }) {
  const lines = editor.text().split("\n");
  const start = lines.slice(0, line - 1).reduce((sum, text) => sum + text.length + 1, 0);
  const letters = [...editor.text().slice(start)];
  return [column - 1, column - 1 + Number(length)].map((count) => start + letters.slice(0, count).join("").length);
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  run();
});
complete(editor, form);
editor.onKey((event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  form.requestSubmit();
});
showOutcome();
