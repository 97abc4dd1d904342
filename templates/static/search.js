// Spares the condition builder two page loads: reloads terms when the source changes, and suggests choices.

const form = document.querySelector(".finder");
const { source, add } = form.elements;

async function ask(path, parameters) {
  const response = await fetch(`${form.dataset.api}/${path}?${new URLSearchParams(parameters)}`);
  if (!response.ok) throw new Error(`${path} answered ${response.status}`);
  return response.json();
}

document.getElementById("show-terms").hidden = true;
source.addEventListener("change", async () => {
  const chosen = source.value;
  add.replaceChildren(new Option("Loading…", ""));
  try {
    const { terms } = await ask("terms", { source: chosen, size: 1000 });
    if (source.value !== chosen) return;
    const options = terms.map(({ label, term }) => new Option(label, term));
    add.replaceChildren(new Option(options.length ? "Choose…" : "None yet", ""), ...options);
  } catch {
    form.submit();
  }
});

for (const input of form.querySelectorAll("[data-choices]")) {
  const list = Object.assign(document.createElement("datalist"), { id: `${input.id}-choices` });
  const term = input.closest(".condition").querySelector("[name=term]").value;
  input.after(list);
  input.setAttribute("list", list.id);
  const suggest = async () => {
    const q = input.value;
    const { choices } = await ask("choices", { term, q, size: 20 }).catch(() => ({ choices: [] }));
    if (input.value === q) list.replaceChildren(...choices.map(({ label }) => new Option(label)));
  };
  input.addEventListener("input", suggest);
  input.addEventListener("focus", suggest, { once: true });
}
