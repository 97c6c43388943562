// Sliders that make the open answer anew.
import { run } from "./answers.js";
import { replaceForm } from "./aside.js";
import { accepts } from "./catalogue.js";
import { dataOf, h } from "./dom.js";
import { setValues } from "./draft.js";
import * as f from "./fields.js";
import { extraImmigrants } from "./finances.js";
import { manyImmigrants, mostGap, mostImmigrants, mostRetirement } from "./mix.js";
import { written } from "./numbers.js";
import { foldOptions } from "./options.js";
import { isObject, valueAt } from "./paths.js";
import { questionOf } from "./questions.js";
import { state, update } from "./state.js";

const PAUSE_MS = 250;
const KINDS = ["plan", "projection", "levers", "frontier", "replacement", "immigrant_value", "stationary_optimum"];
const onStep = (value, step, round) => Number((round(value / step) * step).toPrecision(10));
// Until one is moved, the sliders of a saved run show its request, whatever the form holds.
const onSavedRun = () => state.open.view === "scenario" && !state.sliding;
let pause;

// A slider spans the usual values and the present one. Past its end, a limit may be lifted.
function scale(field, low, high, step, request, { usual, lifted } = {}) {
  const value = valueAt(request, field.path);
  const present = typeof value === "number" ? [value] : [];
  const max = onStep(Math.max(high, ...present), step, Math.ceil);
  return { field, step, usual, lifted, min: onStep(Math.min(low, ...present), step, Math.floor), max: lifted ? onStep(max + step, step, Math.round) : max };
}

// A lever's most is above zero, and with what the request already has, the gap closes at most once.
function scalesOfMix(request, summary) {
  const many = Math.max(100, manyImmigrants(summary.starting_population));
  const step = 10 ** Math.floor(Math.log10(many / 10));
  const closed = Math.max(...[request.participation_gap_closed?.values ?? request.participation_gap_closed ?? 0].flat());
  const scales = [
    scale(mostImmigrants, step, 2 * many, step, request),
    scale(mostRetirement, 0.25, 8, 0.25, request),
    scale(mostGap, 0.05, onStep(1 - closed, 0.05, Math.floor), 0.05, request),
  ];
  const peak = summary.baseline_peak_dependency_ratio;
  return peak ? [...scales, scale(f.cap, 0.7 * peak, 1.1 * peak, 0.01, request)] : scales;
}

function scalesFor({ request, html }) {
  const { kind } = request;
  if (!KINDS.includes(kind)) return [];
  const summary = JSON.parse(dataOf(html).summary);
  if (request.mix) return scalesOfMix(request, summary);
  const scales = [];
  const years = request.end_year - (request.start_year ?? request.demography?.year ?? 2025);
  const totals = ["baseline_total_immigrants", "total_immigrants", "fewest_immigrants"].map((name) => summary[name] ?? 0);
  const inflow = Math.max(...totals) / years;
  if (accepts(kind, f.quota.path) && inflow >= 100) {
    scales.push(scale(f.quota, 0, 2 * inflow, 10 ** Math.floor(Math.log10(inflow / 10)), request, { lifted: "No limit" }));
  }
  if (questionOf(request) === "finances") {
    const extra = valueAt(request, extraImmigrants.path);
    const usual = Math.max(100, inflow - (typeof extra === "number" ? extra : 0));
    scales.push(scale(extraImmigrants, -usual / 3, usual, 10 ** Math.floor(Math.log10(usual / 10)), request, { usual: 0 }));
  }
  const peak = summary.baseline_peak_dependency_ratio || summary.peak_dependency_ratio;
  if (["plan", "levers"].includes(kind) && peak) {
    scales.push(scale(f.cap, 0.7 * peak, 1.1 * peak, 0.01, request, { lifted: kind === "plan" && "No cap" }));
  }
  scales.push(scale(f.retiring, -5, 8, 0.5, request, { usual: 0 }));
  scales.push(scale(f.fertility, -0.5, 0.8, 0.05, request, { usual: 0 }));
  return scales;
}

function move({ field, max, lifted, usual }, scales, position) {
  const { result } = state;
  if (onSavedRun()) replaceForm(result.request);
  // Through one move of a slider, the ghost stays the plan from before it.
  if (!state.sliding) update({ sliding: { scales }, ghost: result });
  setValues({ [field.path]: (lifted && position === max) || (usual === 0 && position === 0) ? field.ifEmpty : position });
  foldOptions();
  clearTimeout(pause);
  pause = setTimeout(() => run({ bySlider: true, moving: true }), PAUSE_MS);
}

// A slider that is let go where it began reports no change, so the pointer ends a move too.
function release() {
  if (!state.sliding) return;
  clearTimeout(pause);
  run({ bySlider: true });
  update({ sliding: null });
}

export function sliders() {
  const { result, draft } = state;
  if (!result?.html || !result.request) return null;
  const request = onSavedRun() ? result.request : draft.request;
  if (request.kind !== result.request.kind || Boolean(request.mix) !== Boolean(result.request.mix)) return null;
  // A slider may not set a field that the form's question lacks.
  const applies = ({ field }) => (request.mix ? valueAt(request, field.path) : field !== extraImmigrants || questionOf(request) === "finances");
  const scales = (state.sliding?.scales ?? result.scales ?? scalesFor(result)).filter(applies);
  const slider = (each) => {
    const { field, min, max, step, usual, lifted } = each;
    const given = valueAt(request, field.path);
    const varies = isObject(given);
    const value = varies ? usual : (given ?? usual);
    const words = varies ? "Varies by year" : value === undefined ? lifted || "None" : `${usual === 0 && value > 0 ? "+" : ""}${written(value, field.unit)}`;
    const id = `slider-${field.path.replaceAll("/", "-")}`;
    const oninput = ({ target }) => move(each, scales, target.valueAsNumber);
    return h("div", {},
      h("label", { for: id }, field.label),
      h("strong", { "aria-hidden": "true" }, words),
      h("input", { id, type: "range", min, max, step, value: value ?? max, disabled: varies, "aria-valuetext": words, oninput, onchange: release, onpointerup: release }),
    );
  };
  return scales.length > 0 && h("div", { id: "sliders", role: "group", "aria-label": "Move a slider to solve again" }, scales.map(slider));
}
