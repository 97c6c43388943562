// One field of a form, drawn from the draft.
import { findCountry } from "./catalogue.js";
import { chooseCountry, followDataset } from "./datasets.js";
import { button, h, options } from "./dom.js";
import { enteredUnder, setValues, typeNumber } from "./draft.js";
import { country } from "./fields.js";
import { asText, readText } from "./lists.js";
import { rounded } from "./numbers.js";
import { isObject, valueAt } from "./paths.js";
import { state } from "./state.js";
import { mainInputs, placeOf, questionInWords } from "./wording.js";

const IN_JSON = "As in the JSON";
const CURVES = [["labour", "Young adults"], ["family", "Families"]];

export const idOf = (path) => `input-${path.replaceAll(/[/@#=]+/g, "-")}`;

export function faultsAt(path) {
  const texts = state.faults.filter((fault) => fault.path === path).map(({ text }) => text);
  return texts.length ? texts.join(" ") : null;
}

function select(props, pairs, value, choose, ownWords = undefined) {
  const own = isObject(value) ? IN_JSON : String(value ?? "");
  const listed = pairs.some(([each]) => each === own) ? pairs : [...pairs, [own, ownWords || own || "Choose one"]];
  return h("select", { ...props, value: own, onchange: ({ target }) => choose(target.value) }, options(listed));
}

function runInWords({ name, kind, request, result }) {
  const parts = [name, placeOf(request, result), name ? "" : questionInWords(request, kind), mainInputs(request)];
  return parts.filter(Boolean).join(" · ");
}

// What a field sets beside its own value.
const further = ({ changes }, value) => changes?.(value, state.draft.request, enteredUnder("finances"));

const CONTROLS = {
  text: ({ path }, value, props) =>
    h("input", { ...props, value: value ?? "", oninput: ({ target }) => setValues({ [path]: target.value || undefined }) }),

  flag(field, value, props) {
    const { path, usual = false, ticked } = field;
    const onchange = ({ target: { checked } }) => setValues(further(field, checked) ?? { [path]: ticked ? (checked ? ticked : undefined) : checked });
    return h("input", { ...props, type: "checkbox", checked: Boolean(value ?? usual), onchange });
  },

  choice(field, value, props) {
    if (field === country) return select(props, field.choices, findCountry(value)?.[0] ?? value, chooseCountry);
    return select(props, field.choices, field.choiceOf?.(value) ?? value, (chosen) => {
      if (chosen === IN_JSON) return;
      const ruledOut = field.rulesOut?.[chosen] ?? (field.resets in state.draft.typed ? undefined : field.resets);
      const own = field.values?.[chosen] ?? (chosen || undefined);
      setValues({ [field.path]: own, ...(ruledOut && { [ruledOut]: undefined }), ...further(field, chosen) });
    });
  },

  number(field, value, props) {
    const shown = asText(value, field.unit);
    const placeholder = isObject(value) && !shown ? IN_JSON : (value === null && field.ifNull) || field.placeholder;
    const oninput = ({ target }) => typeNumber(field, target.value);
    return h("input", { ...props, value: state.draft.typed[field.path] ?? shown, placeholder, oninput, autocomplete: "off" });
  },

  ages({ path }, value, props) {
    const choose = (curve) => {
      const ages = { rogers_castro: curve, total: 1 };
      if (curve !== IN_JSON) setValues({ [path]: ages, [path.replace(/female$/, "male")]: ages });
    };
    const span = Array.isArray(value?.ages) && value.end && `Aged ${value.ages[0]}–${value.end - 1}`;
    return select(props, CURVES, value?.rogers_castro ?? value, choose, span);
  },

  dataset({ path, none }, value, props) {
    const stored = (state.datasets.items ?? []).map(({ id, name }) => [id, name ?? id]);
    const pairs = [["", Array.isArray(value) ? none : "No dataset"], ...stored];
    return select(props, pairs, value?.dataset, (dataset) => {
      // Moves that are listed between the table's regions mean nothing to a file's.
      const listed = path === "regions" && Array.isArray(state.draft.request.internal_migration);
      setValues({ [path]: dataset ? { dataset } : undefined, ...(listed && { internal_migration: undefined }) });
      if (dataset) followDataset(dataset);
    });
  },

  run({ path }, value, props) {
    const { last } = state.draft;
    const inline = value?.kind ? value : last;
    const saved = state.history.items.filter(({ result, kind }) => result && !["difference", "sensitivity", "backtest"].includes(kind));
    const pairs = [["form", `Not saved: ${runInWords({ ...inline, request: inline })}`], ...saved.map((item) => [item.id, runInWords(item)])];
    const choose = (id) => setValues({ [path]: id === "form" ? last : id ? { scenario: id } : undefined });
    return select(props, pairs, value?.kind ? "form" : value?.scenario, choose);
  },
};

// Says how a typed number was read, wherever that is not plain from the text itself.
function readingOf(field) {
  const text = state.draft.typed[field.path]?.trim();
  if (!field.unit || !text || /^-?\d{1,4}$/.test(text) && !["share", "ratio", "shares", "factors", "pool"].includes(field.unit)) return {};
  const { value, doubt, choices = [] } = readText(text, field.unit);
  if (doubt) return { doubt, choices };
  const plain = asText(value, field.unit);
  const gloss = field.unit === "share" ? value : Math.abs(value) >= 1e6 ? rounded(value) : null;
  return plain === text && !/[.,]\d{3}$/.test(text) && !gloss ? {} : { words: `Read as ${plain}${typeof value === "number" && gloss ? ` (${gloss})` : ""}.` };
}

// What is doubtful, but does not hold the run. A cap from the JSON is sent as it was written.
function warningOf({ path, unit, warning }) {
  const { request, typed } = state.draft;
  return unit === "ratio" && !(path in typed) ? readText(asText(valueAt(request, path), unit), unit).doubt : warning?.(request);
}

// The closed list cuts a run's description short.
function unsavedRun({ path, type }) {
  const request = type === "run" && valueAt(state.draft.request, path);
  return request?.kind && runInWords({ ...request, request });
}

export function control(field) {
  const id = idOf(field.path);
  const { words, doubt, choices = [] } = readingOf(field);
  const fault = doubt || faultsAt(field.path);
  const props = { id, "aria-invalid": fault && "true", "aria-describedby": `${id}-note`, "aria-label": field.of && `${field.label}: ${field.of}` };
  const input = CONTROLS[field.type ?? (field.choices ? "choice" : "number")](field, valueAt(state.draft.request, field.path), props);
  const settle = (text) => () => {
    typeNumber(field, text);
    document.getElementById(id).focus();
  };
  const warning = warningOf(field);
  const note = h("div", { id: `${id}-note`, class: fault ? "error" : warning ? "warned" : "reading", "aria-live": "polite" },
    fault || warning || field.remark?.(state.draft.request) || unsavedRun(field) || words,
    choices.map((text) => button(text, settle(text))),
  );
  const label = (!field.of || field.folded) && h("label", { for: id }, field.label);
  const style = ["field", field.type === "flag" && "flag", field.wide && "wide", field.long && "long"].filter(Boolean).join(" ");
  return h("div", { class: style }, field.type === "flag" ? [input, label] : [label, input], note);
}
