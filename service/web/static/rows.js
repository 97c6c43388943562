// The rows of a question that has a table: its programmes, its candidates or its regions.
import { run } from "./answers.js";
import { alsoSet } from "./chips.js";
import { control, faultsAt } from "./controls.js";
import { button, h } from "./dom.js";
import { question, setValues } from "./draft.js";
import { fileChoice, fileOutcome } from "./filling.js";
import { asText } from "./lists.js";
import { isObject, valueAt } from "./paths.js";
import { cellsOf, groupCellsOf } from "./questions.js";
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

const unbroken = (text) => text.replaceAll(/(?<=\d) (?=\d)/g, "\u00a0");

function inBrief({ path, unit, brief }) {
  const value = valueAt(state.draft.request, path);
  return !brief || value === undefined || value === null ? [] : h("span", { class: "set" }, `${brief} `, h("b", {}, unbroken(asText(value, unit)) || "as in the JSON"), " ");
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

function freeName(rows, word) {
  let number = rows.length + 1;
  while (rows.some((row) => row?.name === `${word} ${number}`)) number++;
  return `${word} ${number}`;
}

const listAt = (path) => (Array.isArray(state.draft.request[path]) ? state.draft.request[path] : []);

// Text that was typed goes by a row's place, so the whole list is set anew.
const setRows = (path, rows) => setValues({ [path]: rows.length ? rows : undefined });

function addGroup({ path }, members) {
  const groups = listAt(path);
  setRows(path, [...groups, { name: freeName(groups, "group"), streams: members.map((row) => row?.name) }]);
  const fold = document.querySelector("#groups li:last-child details");
  fold.open = true;
  fold.querySelector("input").select();
}

function groupsEditor({ path }) {
  const groups = listAt(path);
  const item = (cells, index) =>
    h("li", {},
      h("details", {},
        h("summary", {}, h("span", { class: "set" }, h("b", {}, `“${cells[0].of}”`), " "), cells.flatMap(inBrief)),
        h("div", { class: "folded" }, cells.map(control)),
      ),
      button("Remove", () => setRows(path, groups.toSpliced(index, 1)), { class: "link", "aria-label": `Remove the group ${cells[0].of}` }),
    );
  return groups.length > 0 && h("div", { id: "groups", role: "group", "aria-labelledby": "groups-title" },
    h("b", { id: "groups-title" }, "Joint limits"),
    h("ul", { class: "plain" }, groupCellsOf(question(), state.draft.request).map(item)),
  );
}

export function rowsEditor() {
  const { table } = question();
  const { request } = state.draft;
  if (!table || !(table.when?.(request) ?? true)) return null;
  const rows = listAt(table.path);
  const columns = table.columns.filter(({ folded }) => !folded);
  const replace = (others) => setRows(table.path, others);
  const remove = (index, name) =>
    button("Remove", () => replace(rows.toSpliced(index, 1)), { class: "link", "aria-label": `Remove ${name}` });
  const body = cellsOf(question(), request).map((cells, index) => [
    h("tr", {}, cells.filter(({ folded }) => !folded).map((cell) => h("td", {}, control(cell))), h("td", {}, remove(index, cells[0].of))),
    underRow(table, rows[index], index, cells, columns.length + 1),
  ]);
  const add = () => replace([...rows, { name: freeName(rows, table.row), ...table.fresh }]);
  const warning = table.warning?.(rows);
  const fault = !rows.length && table.path === "streams" && faultsAt(table.path);
  return h("details", { id: "rows", open: true, onkeydown: ({ key, target }) => key === "Enter" && target.localName === "input" && target.type !== "file" && run() },
    h("summary", {}, table.title),
    table.about && h("p", { class: "quiet about" }, table.about),
    warning && h("p", { class: "notice" }, warning),
    fault && h("p", { id: "no-rows", class: "error", role: "alert", tabindex: -1, "aria-invalid": "true" }, fault),
    h("div", { class: "scroll", hidden: !rows.length },
      h("table", {},
        h("thead", {}, h("tr", {}, columns.map(({ label }) => h("th", { scope: "col" }, label)), h("td", {}))),
        h("tbody", {}, body),
      ),
    ),
    table.groups && groupsEditor(table.groups),
    h("div", { class: "actions" },
      table.fresh && button(`Add a ${table.row}`, add),
      table.groups && rows.length > 0 && button("Add a joint limit", () => addGroup(table.groups, rows)),
      fileChoice(table),
      button("Run with this table", run),
      h("span", { class: "quiet" }, table.help ?? OVER_TIME),
    ),
    fileOutcome(table),
  );
}
