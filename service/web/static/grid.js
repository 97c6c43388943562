// The top of a sheet as a grid, tinted by role. It is one tab stop, and the arrow keys move within it.
import { button, h, options } from "./dom.js";
import { entryAt, inRange, letters } from "./layout.js";
import { leftovers } from "./ledger.js";
import { pointAt, pointedForm } from "./pointing.js";
import { correct, giveHints } from "./reading.js";
import { roleName, statedIn, tintOf, TINTS } from "./roles.js";
import { state, updatePart } from "./state.js";

const MOST_TITLES = 5;
const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

function move(event) {
  const step = STEPS[event.key];
  const cell = event.target.closest("td, th");
  if (!step || !cell) return;
  event.preventDefault();
  cell.closest("table").rows[cell.parentElement.rowIndex + step[0]]?.cells[cell.cellIndex + step[1]]?.firstChild.focus();
}

// The rows that are not blank, and how many of them are a block of titles that would hide the table.
function filledRows(rows) {
  const filled = [...rows.keys()].filter((row) => rows[row].some(Boolean));
  const wide = filled.map((row) => rows[row].filter(Boolean).length > 1);
  // A comma may cut one title in two, but a table has several such rows together.
  const table = wide.findIndex((each, index) => each && wide[index + 1]);
  return [filled, table > MOST_TITLES + 1 ? table - 1 : 0];
}

function sheetChoice(sheet) {
  const { sheets, hints } = state.upload;
  const onchange = ({ target }) => updatePart("upload", { sheet: target.value, form: null });
  return sheets.length > 1 && h("div", { class: "actions sheets" },
    h("div", { class: "field" },
      h("label", { for: "shown-sheet" }, "Show the sheet"),
      h("select", { id: "shown-sheet", value: sheet.name, onchange }, options(sheets.map(({ name }) => [name, name]))),
    ),
    button("Read only this sheet", () => giveHints({ sheet: sheet.name }), { disabled: hints.sheet === sheet.name }),
    button("Leave this sheet out", () => correct({ kind: "ignored", place: sheet.name })),
  );
}

export function gridView() {
  const { sheets, layout, read, cursor, form, busy, titlesShown } = state.upload;
  const sheet = sheets.find(({ name }) => name === state.upload.sheet) ?? sheets.find(({ column_roles }) => column_roles.some(Boolean)) ?? sheets[0];
  if (!sheet) return null;
  const [filled, titles] = filledRows(sheet.rows);
  const rows = filled.slice(titlesShown ? 0 : titles);
  const columns = [...Array(Math.max(0, ...sheet.rows.map((row) => row.length))).keys()];
  const left = leftovers(read?.ledger).filter((range) => range.sheet === sheet.name.slice(0, 60));
  const tintAt = (row, column) => (left.some(({ cells }) => inRange(cells, row, column)) ? "unknown" : tintOf(sheet.roles[row]?.[column]));
  const stop = [rows.includes(cursor[0]) ? cursor[0] : -1, columns.includes(cursor[1]) ? cursor[1] : -1];

  const pointer = (row, column, content, props) =>
    button(content, () => pointAt(sheet, row, column), { onfocus: () => form || updatePart("upload", { cursor: [row, column] }), tabindex: row === stop[0] && column === stop[1] ? 0 : -1, ...props });
  const isPointed = (row, column) => form && [-1, row].includes(cursor[0]) && [-1, column].includes(cursor[1]) && form.kind !== "cells" && "pointed";
  const head = (axis, index) => {
    const [row, column, word, place, role] =
      axis === "rows" ? [index, -1, "Row", index + 1, sheet.row_roles[index]] : [-1, index, "Column", letters(index), sheet.column_roles[index]];
    const words = [roleName(axis, role), ...statedIn(entryAt(layout, sheet.name, axis, index))].join(", ");
    return h("th", { scope: axis === "rows" ? "row" : "col", class: isPointed(row, column) },
      pointer(row, column, [h("b", {}, place), " ", h("small", {}, words)], { "aria-label": `${word} ${place}: ${words}` }),
    );
  };
  const cell = (row, column) => {
    const text = sheet.rows[row][column] ?? "";
    return h("td", { "data-tint": text && tintAt(row, column), class: isPointed(row, column) }, pointer(row, column, text, { title: text, "aria-label": !text && "Blank" }));
  };
  const seen = new Set(rows.flatMap((row) => columns.filter((column) => sheet.rows[row][column]).map((column) => tintAt(row, column))));

  return h("div", { id: "sheet", inert: busy === "storing" },
    sheetChoice(sheet),
    rows.length > 0 && h("div", {},
      h("p", { id: "grid-help", class: "quiet" },
        "To correct the reading, press a column's letter, a row's number or a label. The grid scrolls, and shows only the file's top left. ",
        titles > 0 && !titlesShown && button(`Show the ${titles} rows of titles`, () => updatePart("upload", { titlesShown: true }), { class: "link" }),
      ),
      h("ul", { id: "legend", class: "plain actions", "aria-label": "Legend" },
        Object.entries(TINTS).filter(([tint]) => seen.has(tint)).map(([tint, words]) => h("li", { "data-tint": tint }, words)),
      ),
      h("div", { id: "grid", class: "scroll", "aria-busy": String(Boolean(busy)), onkeydown: move },
        h("table", { role: "grid", "aria-label": "The file's first cells", "aria-describedby": "grid-help" },
          h("thead", {}, h("tr", {}, h("td", {}, pointer(-1, -1, h("small", {}, "Set range"))), columns.map((column) => head("columns", column)))),
          h("tbody", {}, rows.map((row) => h("tr", {}, head("rows", row), columns.map((column) => cell(row, column))))),
        ),
      ),
    ),
    pointedForm(sheet),
  );
}
