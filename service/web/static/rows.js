// The rows of a question that has a table: its programmes, its candidates or its regions.
import { run } from "./answers.js";
import { alsoSet } from "./chips.js";
import { control, faultsAt } from "./controls.js";
import { button, h } from "./dom.js";
import { question, setValues } from "./draft.js";
import { fileChoice, fileOutcome } from "./filling.js";
import { asText } from "./lists.js";
import { isObject, valueAt } from "./paths.js";
import { cellsOf } from "./questions.js";
import { state } from "./state.js";

const OVER_TIME = "A figure may change over time, as in 2025: 90\u00a0000; 2030: 120\u00a0000.";

// What a stream has and no column shows is a chip, so that nothing acts unseen.
function unshown(row, columns) {
  const shown = columns.flatMap(({ path, also }) => [path, also ?? []].flat());
  const names = (part, prefix) =>
    Object.entries(part).flatMap(([name, value]) => {
      const path = prefix + name;
      if (shown.includes(path)) return [];
      return isObject(value) && shown.some((each) => each.startsWith(`${path}/`)) ? names(value, `${path}/`) : [path];
    });
  return isObject(row) ? names(row, "") : [];
}

function inBrief({ path, unit, brief }) {
  const value = valueAt(state.draft.request, path);
  return value === undefined || value === null ? [] : h("span", { class: "set" }, `${brief} `, h("b", {}, asText(value, unit) || "as in the JSON"), " ");
}

function underRow(table, row, index, cells, width) {
  const folded = cells.filter((cell) => cell.folded);
  const others = table.path === "streams" ? unshown(row, table.columns) : [];
  const set = folded.flatMap(inBrief);
  return (folded.length > 0 || others.length > 0) && h("tr", { class: "under" },
    h("td", { colspan: width },
      h("div", {},
        folded.length > 0 && h("details", {},
          h("summary", {}, set.length ? set : table.fold),
          h("div", { class: "folded" }, folded.map(control)),
        ),
        alsoSet(others.map((path) => `${table.path}/${index}/${path}`)),
      ),
    ),
  );
}

export function rowsEditor() {
  const { table } = question();
  const { request } = state.draft;
  if (!table || !(table.when?.(request) ?? true)) return null;
  const rows = Array.isArray(request[table.path]) ? request[table.path] : [];
  const columns = table.columns.filter(({ folded }) => !folded);
  const replace = (others) => setValues({ [table.path]: others.length ? others : undefined });
  const remove = (index, name) =>
    button("Remove", () => replace(rows.toSpliced(index, 1)), { class: "link", "aria-label": `Remove ${name}` });
  const body = cellsOf(question(), request).map((cells, index) => [
    h("tr", {}, cells.filter(({ folded }) => !folded).map((cell) => h("td", {}, control(cell))), h("td", {}, remove(index, cells[0].of))),
    underRow(table, rows[index], index, cells, columns.length + 1),
  ]);
  const add = () => {
    let number = rows.length + 1;
    while (rows.some((row) => row?.name === `${table.row} ${number}`)) number++;
    replace([...rows, { name: `${table.row} ${number}`, ...table.fresh }]);
  };
  const warning = table.warning?.(rows);
  const fault = !rows.length && table.path === "streams" && faultsAt(table.path);
  return h("details", { id: "rows", open: true, onkeydown: ({ key, target }) => key === "Enter" && target.localName === "input" && target.type !== "file" && run() },
    h("summary", {}, table.title),
    warning && h("p", { class: "notice" }, warning),
    fault && h("p", { id: "no-rows", class: "error", role: "alert", tabindex: -1, "aria-invalid": "true" }, fault),
    h("div", { class: "scroll", hidden: !rows.length },
      h("table", {},
        h("thead", {}, h("tr", {}, columns.map(({ label }) => h("th", { scope: "col" }, label)), h("td", {}))),
        h("tbody", {}, body),
      ),
    ),
    h("div", { class: "actions" },
      table.fresh && button(`Add a ${table.row}`, add),
      fileChoice(table),
      button("Run with this table", run),
      h("span", { class: "quiet" }, table.help ?? OVER_TIME),
    ),
    fileOutcome(table),
  );
}
