// Enhances the pages of templates/profiles, batches and imports. They work without JavaScript, with every field shown.

import { each, make } from "./site.js";
import "./unsaved.js";

// Show an element only while the field `data-when` has one of the values in `data-is`.
each("[data-when]", (part) => {
  const field = document.getElementById(part.dataset.when);
  const update = () => {
    part.hidden = !part.dataset.is.split(" ").includes(field.value);
    if (!part.matches("[data-unsent]")) return;
    for (const input of part.querySelectorAll("input, select, textarea")) input.disabled = part.hidden;
  };
  field.addEventListener("change", update);
  update();
});

// When a label is already in use elsewhere, offer to copy its definition.
each("datalist[data-offer]", (list) => {
  const { label, uri, type, definition } = list.closest("form").elements;
  const note = make("p", { className: "hint spaced", role: "status" });
  list.after(note);
  label.addEventListener("input", () => {
    const known = [...list.options].find((option) => option.value.toLowerCase() === label.value.trim().toLowerCase());
    if (!known) return note.replaceChildren();
    const button = make("button", { type: "button", className: "minor", textContent: "Use the same field" });
    button.addEventListener("click", () => {
      [label.value, uri.value, type.value] = [known.value, known.dataset.uri, known.dataset.type];
      definition.value ||= known.dataset.definition;
      type.dispatchEvent(new Event("change"));
      note.textContent = `It now has the identifier and type from ${known.text}.`;
      definition.focus();
    });
    note.replaceChildren(`${known.text} has this field. Share it, and one search finds both. `, button);
  });
});

// Mark a slow form as busy once it is submitted, and prevent a second submission.
each("form[data-slow]", (form) => {
  const bar = make("progress", { ariaLabel: "Working" });
  form.addEventListener("submit", (event) => {
    if (bar.isConnected) return event.preventDefault();
    (event.submitter?.closest("p") ?? form.lastElementChild).after(bar);
    if (form.dataset.imports) followImport(form, bar);
  });
  addEventListener("pageshow", () => bar.remove());
});

// Show the count of an import's records beside its bar, for as long as the bar is there.
async function followImport(form, bar) {
  const count = make("output", { className: "quiet" });
  bar.after(count);
  while (bar.isConnected) {
    await new Promise((resolve) => setTimeout(resolve, 500));
    const reply = await fetch(form.dataset.imports).catch(() => null);
    const running = reply?.ok ? (await reply.json()).imports : [];
    const own = running.find((item) => item.space === form.dataset.space && item.total);
    if (!own) continue;
    Object.assign(bar, { max: own.total, value: own.done });
    count.value = `${own.done.toLocaleString("en")} of ${own.total.toLocaleString("en")} records, ${own.stage}`;
  }
  count.remove();
}

each("[data-tick-all]", (button) =>
  button.addEventListener("click", () => {
    for (const box of button.form.querySelectorAll("[type=checkbox]")) box.checked = true;
  }),
);

each("[data-progress]", function follow(panel) {
  setTimeout(async () => {
    const reply = await fetch(panel.dataset.progress).catch(() => null);
    const batch = reply?.ok ? await reply.json() : null;
    if (batch?.state === "done" || batch?.state === "failed") return location.reload();
    if (batch) {
      panel.querySelector("progress").value = batch.progress;
      panel.querySelector("output").value = batch.progress.toLocaleString("en");
    }
    follow(panel);
  }, 700);
});
