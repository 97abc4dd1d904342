// One interface to the query's editor: YASQE if it is installed, and otherwise the plain text area.
// Places in the text are offsets from its start.

import { make } from "./site.js";

export function openEditor(textarea) {
  return window.Yasqe ? highlighted(textarea) : plain(textarea);
}

function plain(textarea) {
  return {
    input: textarea,
    text: () => textarea.value,
    caret: () => textarea.selectionStart,
    caretBox: () => textarea.getBoundingClientRect(),
    replace: (text, from, to) => textarea.setRangeText(text, from, to, "end"),
    onKey: (listener) => textarea.addEventListener("keydown", listener),
    onTyping: (listener) => textarea.addEventListener("input", listener),
    onLeaving: (listener) => ["blur", "click"].forEach((name) => textarea.addEventListener(name, listener)),
    markError(span) {
      if (!span) return;
      textarea.focus();
      textarea.setSelectionRange(...span);
    },
  };
}

function highlighted(textarea) {
  const holder = make("div");
  const hadFocus = document.activeElement === textarea;
  textarea.after(holder);
  // YASQE only edits. Its own endpoint and completers are on other hosts, and its keys would call them.
  Object.assign(Yasqe.defaults, { autocompleters: [], extraKeys: {}, requestConfig: {}, gutters: [] });
  const yasqe = new Yasqe(holder, {
    value: textarea.value,
    queryingDisabled: "The form runs the query.",
    showQueryButton: false,
    createShareableLink: null,
    consumeShareLink: null,
    persistenceId: null, // A query may hold private words, so it is not left in the browser's storage.
    syntaxErrorCheck: false, // It does not know the prefixes that need no declaration. The server explains errors.
    resizeable: false,
    editorHeight: "auto",
    viewportMargin: Infinity,
    foldGutter: false,
    smartIndent: false, // A new line keeps the indent of the one before.
    highlightSelectionMatches: false,
    // Tab leaves the editor, as it leaves any field.
    extraKeys: { Tab: false, "Shift-Tab": false, "Ctrl-/": () => yasqe.commentLines(), "Cmd-/": () => yasqe.commentLines() },
  });
  const view = yasqe.getWrapperElement().CodeMirror;
  const input = view.getInputField();
  const label = textarea.labels[0];
  let mark;

  textarea.hidden = true;
  label.removeAttribute("for");
  label.addEventListener("click", () => view.focus());
  input.setAttribute("aria-labelledby", label.id);
  if (input.isContentEditable) Object.assign(input, { role: "textbox", ariaMultiLine: "true" }); // On a phone.
  view.on("change", () => {
    textarea.value = view.getValue();
    mark?.clear();
  });
  if (hadFocus) view.focus();

  const at = (offset) => view.posFromIndex(offset);
  const isTyped = ({ origin }) => ["+input", "+delete", "*compose"].includes(origin);
  return {
    input,
    text: () => view.getValue(),
    caret: () => view.indexFromPos(view.getCursor()),
    caretBox: (offset) => view.charCoords(at(offset), "window"),
    replace: (text, from, to) => view.replaceRange(text, at(from), at(to), "complete"),
    onKey: (listener) => view.on("keydown", (_, event) => listener(event)),
    onTyping: (listener) => view.on("changes", (_, changes) => listener(changes.every(isTyped))),
    onLeaving: (listener) => ["blur", "mousedown"].forEach((name) => view.on(name, listener)),
    markError(span) {
      mark?.clear();
      if (!span) return;
      const [from, to] = span;
      mark = view.markText(at(from < to ? from : from - 1), at(to), { className: "broken" });
      view.focus();
      view.setCursor(at(from));
    },
  };
}
