// The SPARQL editor: completes prefixes and term labels, runs on Ctrl+Enter, and moves to a syntax error.

const form = document.querySelector(".editor");
const editor = form.elements.query;
const list = document.getElementById("completions");
const prefixes = [...document.querySelectorAll("#prefixes dt")].map((name) => [
  name.textContent,
  name.nextElementSibling.textContent,
]);
let offers = [];
let selected = -1;

// The word before the caret, unless it is part of a variable, an IRI, a string or a comment.
function typedWord() {
  const line = editor.value.slice(0, editor.selectionStart).split("\n").pop();
  const code = line.replace(/<[^<>\s]*>|"(?:[^"\\]|\\.)*"/g, " ");
  if (/["#]|<\S*$/.test(code)) return "";
  return code.match(/(?:^|[\s({;,/|^[])([\p{L}][\p{L}\p{N}_:-]+)$/u)?.[1] ?? "";
}

function written(iri) {
  const [name, namespace] = prefixes.find(([, start]) => iri.startsWith(start)) ?? [];
  const rest = name && iri.slice(namespace.length);
  return rest && /^\w+$/.test(rest) ? name + rest : `<${iri}>`;
}

async function offersFor(word) {
  const found = prefixes
    .filter(([name]) => name.startsWith(word) && name !== word)
    .map(([name, namespace]) => ({ label: name, text: name, detail: namespace }));
  const [prefix, namespace] = prefixes.find(([name]) => word.startsWith(name)) ?? [];
  const q = prefix ? namespace + word.slice(prefix.length) : word;
  const { terms = [] } = await fetch(`${form.dataset.terms}&${new URLSearchParams({ q })}`)
    .then((response) => response.json())
    .catch(() => ({}));
  for (const { label, term } of terms) {
    const text = term.split(" ").map(written).join("/");
    if (text !== word) found.push({ label, text: `${text} `, detail: text });
  }
  return found;
}

function show(found) {
  offers = found;
  list.replaceChildren(
    ...offers.map(({ label, detail }, index) => {
      const item = Object.assign(document.createElement("li"), { id: `completion-${index}`, role: "option" });
      item.append(label, Object.assign(document.createElement("code"), { textContent: detail }));
      item.addEventListener("mousedown", (event) => {
        event.preventDefault();
        accept(index);
      });
      return item;
    }),
  );
  list.hidden = !offers.length;
  select(-1);
}

function select(index) {
  selected = index;
  [...list.children].forEach((item, at) => item.setAttribute("aria-selected", at === index));
  if (index < 0) editor.removeAttribute("aria-activedescendant");
  else editor.setAttribute("aria-activedescendant", `completion-${index}`);
}

function accept(index) {
  const end = editor.selectionStart;
  editor.setRangeText(offers[index].text, end - typedWord().length, end, "end");
  editor.dispatchEvent(new Event("input"));
}

editor.addEventListener("input", async () => {
  const word = typedWord();
  show([]);
  const found = word ? await offersFor(word) : [];
  if (typedWord() === word && document.activeElement === editor) show(found);
});

editor.addEventListener("keydown", (event) => {
  const { key } = event;
  if (key === "Enter" && (event.ctrlKey || event.metaKey)) form.requestSubmit();
  else if (!offers.length) return;
  else if (key === "ArrowDown") select((selected + 1) % offers.length);
  else if (key === "ArrowUp") select((Math.max(selected, 0) || offers.length) - 1);
  else if ((key === "Tab" && !event.shiftKey) || (key === "Enter" && selected >= 0)) accept(Math.max(selected, 0));
  else if (["Escape", "ArrowLeft", "ArrowRight"].includes(key)) return show([]);
  else return;
  event.preventDefault();
});

for (const name of ["blur", "click"]) editor.addEventListener(name, () => show([]));
editor.setAttribute("aria-autocomplete", "list");
editor.setAttribute("aria-controls", list.id);
document.getElementById("keys").hidden = false;

const error = form.querySelector("[data-line]")?.dataset;
if (error) {
  const before = editor.value.split("\n").slice(0, error.line - 1);
  const at = before.reduce((length, line) => length + line.length + 1, error.column - 1);
  editor.focus();
  editor.setSelectionRange(at, at + 1);
}
