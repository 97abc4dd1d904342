// Uploads dropped or chosen files and folders one by one through the API, and shows the progress.

import { each, make, visit } from "./site.js";

const AT_ONCE = 3;

each("form[data-upload]", (form) => {
  const chooser = form.querySelector("[type=file]");
  const folders = make("input", { type: "file", webkitdirectory: true, hidden: true });
  const button = make("button", { type: "button", className: "minor", textContent: "Choose a folder" });
  form.querySelector("button").replaceWith(button, folders);
  button.addEventListener("click", () => folders.click());
  for (const input of [chooser, folders]) {
    input.addEventListener("change", () => send(form, [...input.files].map((file) => [file.webkitRelativePath || file.name, file])));
  }
  form.addEventListener("dragover", (event) => (event.preventDefault(), form.classList.add("over")));
  form.addEventListener("dragleave", () => form.classList.remove("over"));
  form.addEventListener("drop", async (event) => {
    event.preventDefault();
    form.classList.remove("over");
    const dropped = [...event.dataTransfer.items].filter((item) => item.kind === "file");
    const found = dropped.map((item) => {
      const entry = item.webkitGetAsEntry();
      return entry ? walk(entry) : [[item.getAsFile().name, item.getAsFile()]];
    });
    send(form, (await Promise.all(found)).flat());
  });
});

async function walk(entry) {
  if (entry.isFile) return [[entry.fullPath.slice(1), await new Promise((resolve, reject) => entry.file(resolve, reject))]];
  const reader = entry.createReader(), found = [];
  for (;;) { // A folder is read a hundred entries at a time.
    const entries = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (!entries.length) return found;
    for (const inner of entries) found.push(...(await walk(inner)));
  }
}

async function send(form, files) {
  if (!files.length) return;
  const bar = make("progress", { max: files.reduce((sum, [, file]) => sum + file.size + 1, 0), value: 0 });
  const status = make("p", { role: "status", textContent: `Uploading ${files.length} files…` });
  const waiting = [...files], failures = [];
  const stay = (event) => event.preventDefault();
  let finished = 0;
  bar.ariaLabel = "Upload progress";
  form.append(bar, status);
  addEventListener("beforeunload", stay);

  async function work() {
    while (waiting.length) {
      const [path, file] = waiting.shift();
      const failure = await put(form, path, file, (more) => (bar.value += more));
      if (failure) failures.push(`${path}: ${failure}`);
      bar.value += 1;
      status.textContent = `${++finished} of ${files.length} files`;
    }
  }

  await Promise.all(Array.from({ length: AT_ONCE }, work));
  removeEventListener("beforeunload", stay);
  await visit(`${location.pathname}${location.search}#files`);
  const report = make("div", { className: `notice ${failures.length ? "error" : "good"}`, role: "status" });
  const lines = [`${files.length - failures.length} of ${files.length} files were uploaded.`, ...failures];
  report.append(...lines.map((textContent) => make("p", { textContent })));
  document.querySelector("form[data-upload]")?.before(report);
}

/** Uploads one file, and resolves with the error, if any. Only XMLHttpRequest reports upload progress. */
function put(form, path, file, advance) {
  return new Promise((resolve) => {
    const request = new XMLHttpRequest();
    let sent = 0;
    request.open("PUT", form.dataset.upload + path.split("/").map(encodeURIComponent).join("/"));
    request.setRequestHeader("X-CSRF-Token", form.elements.csrf.value);
    request.responseType = "json";
    request.upload.onprogress = (event) => (advance(event.loaded - sent), (sent = event.loaded));
    request.onload = () => resolve(request.status < 300 ? null : (request.response?.detail ?? request.statusText));
    request.onerror = () => resolve("The connection was lost.");
    request.send(file);
  });
}
