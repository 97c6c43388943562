// Nothing acts unseen: whatever a request has and no open field shows is a chip that clears it.
import { button, h } from "./dom.js";
import { question, setValues } from "./draft.js";
import { asText } from "./lists.js";
import { rounded } from "./numbers.js";
import { isObject, valueAt } from "./paths.js";
import { QUESTIONS } from "./questions.js";
import { state } from "./state.js";
import { chosen as programmes } from "./streams.js";
import { spaced } from "./wording.js";

const LONGEST = 60;
const FIELDS = Object.values(QUESTIONS).flatMap(({ fields }) => fields);

const inRow = (path) => path.match(/^streams\/\d+\/(.+)/)?.[1];
const fieldAt = (path) => FIELDS.find((each) => each.path === path) ?? programmes.columns.find((each) => each.path === inRow(path));

// The people in a schedule for each sex, or NaN if it does not list them.
function headCount(bySex) {
  const counts = Object.values(bySex).flatMap((each) => (Array.isArray(each) ? each : each?.values));
  return counts.reduce((sum, each) => sum + (typeof each === "number" ? each : NaN), 0);
}

// The settings of the examples that no field can hold.
function described(path, value) {
  if (path === "demography/notes" && Array.isArray(value)) return `Notes for the report: ${value.length}`;
  if (inRow(path) === "residents_by_years") return "Their years since arrival are given";
  return inRow(path) === "residents" && isObject(value) && headCount(value) > 0 && `Residents at the start: ${rounded(headCount(value))}`;
}

// An empty field stands for its usual value.
function ifEmpty(value, { type, usual, placeholder, ifNull } = {}) {
  if (type === "flag") return usual ? "yes" : "no";
  return (value === null ? ifNull : placeholder) || "none";
}

export function entryInWords(path, field = fieldAt(path), request = state.draft.request) {
  const value = valueAt(request, path);
  const description = described(path, value);
  if (description) return description;
  const label = field?.label ?? spaced(path.replace(/^(demography|streams\/\d+)\//, "").split("/").filter((step) => !/^\d+$/.test(step)).join(" ").replace("@", ""));
  const chosen = field?.choices?.find(([each]) => each === (value ?? ""))?.[1];
  const plain = typeof value === "boolean" ? (value ? "yes" : "no") : value === undefined || value === null ? ifEmpty(value, field) : undefined;
  const text = chosen ?? plain ?? ((field?.unit && asText(value, field.unit)) || (isObject(value) ? (value.name ?? JSON.stringify(value)) : value));
  return `${label}: ${String(text).length > LONGEST ? `${String(text).slice(0, LONGEST)}…` : text}`;
}

function clearEntry(path) {
  const [, outer, index] = path.match(/^(.+)\/(\d+)$/) ?? [];
  const list = outer && valueAt(state.draft.request, outer);
  if (Array.isArray(list)) setValues({ [outer]: list.length > 1 ? list.toSpliced(index, 1) : undefined });
  else setValues({ [path]: valueAt(question().start, path) === valueAt(state.draft.request, path) ? undefined : valueAt(question().start, path) });
}

function chip(path, words, clear) {
  const onclick = () => {
    clear();
    document.getElementById("run").focus();
  };
  return h("p", { class: "chip", "data-path": path }, h("span", {}, words), button("Clear", onclick, { class: "link", "aria-label": `Clear ${words}` }));
}

const group = (id, title, chips) => chips.length > 0 && h("div", { id, role: "group", "aria-label": title }, h("p", { class: "quiet" }, `${title}:`), chips);

export const alsoSet = (paths, id) => group(id, "Also set", paths.map((path) => chip(path, entryInWords(path), () => clearEntry(path))));

export const startOf = (path) => question().parts?.[path] ?? valueAt(question().start, path);

// Fields that are folded away. Clearing one puts back what the question starts with.
export function changedSettings(fields) {
  const reset = ({ path, changes }) => setValues({ [path]: startOf(path), ...changes?.(startOf(path), state.draft.request) });
  return group("changed", "Changed under More settings", fields.map((field) => chip(field.path, entryInWords(field.path, field), () => reset(field))));
}
