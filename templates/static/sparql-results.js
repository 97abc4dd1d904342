// Sorts and pages the table of results, and switches between it and the other views that the server offers.

import { make } from "./site.js";
import { drawChart, drawMap, drawPictures } from "./sparql-views.js";

const PAGE_SIZE = 25;
const DRAW = { Chart: drawChart, Map: drawMap, Pictures: drawPictures };
const collator = new Intl.Collator(undefined, { numeric: true });
let chosen = "Table"; // The next query opens in the same view, if that suits it.
let shown;

const button = (textContent, onclick, className = "") => make("button", { type: "button", className, textContent, onclick });

export function improveResults(answer) {
  shown?.abort();
  shown = new AbortController();
  const table = answer.querySelector("table");
  if (!table) return;
  const rows = [...table.tBodies[0].rows];
  const columns = [...table.tHead.rows[0].cells].map((heading) => heading.firstChild.textContent.trim());
  const panels = { Table: make("div") };
  const region = table.parentElement;
  region.replaceWith(panels.Table);
  panels.Table.append(region);
  sortAndPage(table, rows, panels.Table);

  const views = JSON.parse(answer.dataset.views);
  const names = ["Table", ...Object.keys(DRAW).filter((name) => name in views)];
  if (names.length === 1) return;
  const switcher = make("div", { className: "views", role: "group", ariaLabel: "Show the results as" });
  const context = { rows, columns, ...answer.dataset, signal: shown.signal };

  async function open(name) {
    const isNew = !panels[name];
    if (isNew) answer.append((panels[name] = make("div", { className: "view" })));
    for (const [other, panel] of Object.entries(panels)) panel.hidden = other !== name;
    for (const item of switcher.children) item.ariaPressed = item.textContent === name;
    try {
      if (isNew) await DRAW[name](panels[name], views[name], context);
    } catch (error) {
      panels[name].replaceChildren(make("p", { className: "notice error", role: "alert", textContent: "This view could not be drawn. Reload the page to try again." }));
      reportError(error);
    }
  }

  switcher.append(...names.map((name) => button(name, () => open((chosen = name)))));
  panels.Table.before(switcher);
  open(names.includes(chosen) ? chosen : "Table");
}

/** Numbers by value, then text, with empty cells last in either direction. */
function compare(one, other, direction) {
  const [first, second] = [one, other].map((cell) => cell.textContent.trim());
  if (!first || !second) return !first - !second;
  const [x, y] = [one.dataset.number, other.dataset.number];
  return direction * (x && y ? x - y : !x - !y || collator.compare(first, second));
}

function sortAndPage(table, rows, panel) {
  const headings = [...table.tHead.rows[0].cells];
  const last = Math.ceil(rows.length / PAGE_SIZE) - 1;
  const place = make("span", { role: "status" });
  const previous = button("Previous", () => turnTo(page - 1), "minor");
  const next = button("Next", () => turnTo(page + 1), "minor");
  let sorted = rows;
  let page = 0;

  function turnTo(wanted) {
    page = Math.max(0, Math.min(last, wanted));
    const start = page * PAGE_SIZE;
    const visible = sorted.slice(start, start + PAGE_SIZE);
    table.tBodies[0].replaceChildren(...visible);
    place.textContent = `${start + 1} to ${(start + visible.length).toLocaleString("en")} of ${rows.length.toLocaleString("en")}`;
    // A disabled button would drop the keyboard's focus.
    previous.ariaDisabled = page === 0;
    next.ariaDisabled = page === last;
  }

  function sortBy(heading, column) {
    const order = { ascending: "descending", descending: null }[heading.ariaSort ?? ""];
    for (const other of headings) other.ariaSort = null;
    heading.ariaSort = order === undefined ? "ascending" : order;
    const direction = heading.ariaSort === "ascending" ? 1 : -1;
    sorted = heading.ariaSort ? rows.toSorted((one, other) => compare(one.cells[column], other.cells[column], direction)) : rows;
    turnTo(0);
  }

  headings.forEach((heading, column) => {
    const cells = rows.map((row) => row.cells[column]);
    if (cells.some((cell) => cell.dataset.number) && cells.every((cell) => cell.dataset.number || !cell.textContent.trim())) {
      for (const cell of [heading, ...cells]) cell.classList.add("number");
    }
    if (rows.length === 1) return;
    const sorter = button("", () => sortBy(heading, column), "plain");
    sorter.append(...heading.childNodes);
    heading.append(sorter);
  });
  turnTo(0);
  if (last > 0) {
    const pager = make("nav", { className: "pager", ariaLabel: "Pages of results" });
    pager.append(previous, place, next);
    panel.prepend(pager);
  }
}
