// The forms in which the user says what a column, a row, a label or a range is.
import { measures, units } from "./catalogue.js";
import { button, h, options } from "./dom.js";
import { choiceName } from "./files.js";
import { entryAt, letters } from "./layout.js";
import { correct } from "./reading.js";
import { ROLES, SEXES } from "./roles.js";
import { state, updatePart } from "./state.js";

const AS_IN_FILE = ["", "As in the file"];
const named = (hint, values) => [AS_IN_FILE, ...values.map((value) => [value, choiceName(hint, value)])];
const STATED = {
  sex: ["Whose figures", [AS_IN_FILE, ...Object.entries(SEXES)]],
  year: ["Year"],
  measure: ["Measure", named("measure", [...measures, "qx", "lx"])],
  unit: ["In units of", named("unit", units.filter((unit) => !["qx", "lx"].includes(unit)))],
  age: ["Age"],
};
const SPANS = {
  columns: { pattern: "[A-Za-z]{1,3}(-[A-Za-z]{0,3})?", title: "A column such as C, a span such as C-F, or C- for all from C on." },
  rows: { pattern: "[1-9]\\d*(-([1-9]\\d*)?)?", title: "A row such as 7, a span such as 7-25, or 7- for all from 7 on." },
};
const RANGE = { pattern: "[A-Za-z]{1,3}[1-9]\\d*:([A-Za-z]{1,3}([1-9]\\d*)?)?", title: "A range such as A5:D105, or A5:D for all rows from the fifth." };
const MEANINGS = ["women", "men", "total", "ignore", "age", "sex", "year", ...[...measures, ...units].map((each) => choiceName("unit", each))];

// The row or the column is -1 for the whole of the other, and both are for the corner.
export function pointAt(sheet, row, column) {
  const { layout, corrections } = state.upload;
  let form;
  if (row < 0 && column < 0) {
    form = { kind: "cells", place: corrections.find((each) => each.kind === "cells" && each.sheet === sheet.name)?.place ?? "" };
  } else if (row < 0 || column < 0) {
    const [kind, index, place, roles] = row < 0 ? ["columns", column, letters(column), sheet.column_roles] : ["rows", row, String(row + 1), sheet.row_roles];
    // A header that is expected here would refuse the very file that the user is describing.
    const { header, ...entry } = entryAt(layout, sheet.name, kind, index);
    form = { ...entry, kind, place, role: roles[index] in ROLES[kind] ? roles[index] : "figures" };
  } else {
    const place = sheet.rows[row][column] ?? "";
    form = { kind: "meaning", place, meaning: new Map(Object.entries(layout?.meanings ?? {})).get(place) ?? "" };
  }
  updatePart("upload", { cursor: [row, column], form });
  document.querySelector("#pointed :is([data-first], button)").focus();
  document.getElementById("pointed").scrollIntoView({ block: "nearest" });
}

function close() {
  updatePart("upload", { form: null });
  document.querySelector("#grid [tabindex='0']").focus();
}

function apply(correction) {
  close();
  correct(correction);
}

function field(name, label, pairs, more) {
  const { form } = state.upload;
  const props = { id: `pointed-${name}`, value: form[name] ?? "", oninput: ({ target }) => updatePart("upload", { form: { ...form, [name]: target.value } }), ...more };
  return h("div", { class: "field" }, h("label", { for: props.id }, label), pairs ? h("select", props, options(pairs)) : h("input", { maxlength: 500, autocomplete: "off", ...props }));
}

const MEANING_PROPS = { list: "meanings", required: true, autocomplete: "off", maxlength: 500, placeholder: "70+, women, 2020, ignore" };
export const meaningList = () => h("datalist", { id: "meanings" }, MEANINGS.map((value) => h("option", { value })));

// Each gives a form's title, fields and any further buttons, and the correction that it makes.
function axisForm({ kind, place, everywhere, ...entry }, sheet) {
  const stated = ["figures", "heading"].includes(entry.role) ? Object.keys(STATED) : [];
  const isNamed = entry.role === "dimension";
  const applies = (name) => (name in STATED ? stated.includes(name) : name !== "name" || isNamed);
  const kept = Object.entries(entry).filter(([name, value]) => value && applies(name));
  const word = kind === "rows" ? "Row" : "Column";
  return {
    title: `What does this ${word.toLowerCase()} hold?`,
    fields: [
      field("place", `${word}s, like ${kind === "rows" ? "7-25" : "C-F"}`, null, { required: true, ...SPANS[kind] }),
      field("role", "Holds", Object.entries(ROLES[kind]), { "data-first": true }),
      stated.map((name) => field(name, STATED[name][0], STATED[name][1], !STATED[name][1] && { placeholder: AS_IN_FILE[1] })),
      isNamed && field("name", "Name", null, { placeholder: "region, origin, destination" }),
    ],
    correction: { kind, sheet, place: place.toUpperCase(), entry: Object.fromEntries(kept) },
  };
}

function rangeForm({ place }, sheet) {
  return {
    title: "Where is the table?",
    fields: field("place", "Range, like A5:D105", null, { required: true, "data-first": true, ...RANGE }),
    correction: { kind: "cells", sheet, place: place.toUpperCase() },
  };
}

function cellForm({ place, meaning }, sheet) {
  const { cursor: [row, column], corrections } = state.upload;
  const cell = `${letters(column)}${row + 1}`;
  const [start, end] = (corrections.find((each) => each.kind === "cells" && each.sheet === sheet)?.place ?? "A1:").split(":");
  const range = (words, cells) => button(words, () => apply({ kind: "cells", sheet, place: cells }), { class: "link" });
  return {
    title: `What does cell ${cell} mean?`,
    fields: [field("place", "The label, or a phrase in it", null, { required: true }), field("meaning", "Means", null, { ...MEANING_PROPS, "data-first": true })],
    more: [range("The table starts here", `${cell}:${end}`), range("Its last column is this", `${start}:${letters(column)}`), range("It ends here", `${start}:${cell}`)],
    correction: { kind: "meaning", place, meaning: meaning.trim() },
  };
}

const FORMS = { columns: axisForm, rows: axisForm, cells: rangeForm, meaning: cellForm };

export function pointedForm(sheet) {
  const { form, sheets } = state.upload;
  if (!form) return null;
  const { title, fields, more, correction } = FORMS[form.kind](form, form.everywhere ? "" : sheet.name);
  const onsubmit = (event) => {
    event.preventDefault();
    apply(correction);
  };
  const onchange = ({ target }) => updatePart("upload", { form: { ...form, everywhere: target.checked } });
  return h("form", { id: "pointed", "aria-labelledby": "pointed-title", onsubmit, onkeydown: ({ key }) => key === "Escape" && close() },
    h("h3", { id: "pointed-title" }, title),
    h("div", { class: "hints" }, fields),
    h("div", { class: "actions" },
      h("button", { type: "submit", class: "primary" }, "Apply"),
      button("Cancel", close),
      sheets.length > 1 && form.kind !== "meaning" && h("label", {}, h("input", { type: "checkbox", checked: Boolean(form.everywhere), onchange }), " On every sheet"),
      more,
    ),
  );
}

// The label that a refusal names may lie far below the rows that are shown.
export function meaningForm(label) {
  const onsubmit = (event) => {
    event.preventDefault();
    correct({ kind: "meaning", place: label, meaning: event.target.elements.meaning.value.trim() });
    event.target.reset();
  };
  return h("form", { id: "refused-label", class: "actions", onsubmit },
    h("div", { class: "field" }, h("label", { for: "meaning" }, `“${label}” means`), h("input", { id: "meaning", ...MEANING_PROPS })),
    h("button", { type: "submit" }, "Read it so"),
  );
}
