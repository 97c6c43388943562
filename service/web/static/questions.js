// The questions. Each has a kind, the request that it starts from, and the fields of its form.
// Entries made for other questions follow the user to it, except those that it does `without`.
// `parts` gives starting values, by their paths, inside the fields that follow the user.
// `ofCountry` gives the fields of a question that takes only the country from the others.
// `ofFlows` gives fields that follow the country's size and usual migration, until the user sets them.
// `period` gives the years in a period that suit the request, until the user sets them.
// `peaks` names the figure of a preview from which its cap starts: see caps.js.
import { examples, kinds } from "./catalogue.js";
import * as f from "./fields.js";
import * as finances from "./finances.js";
import * as mix from "./mix.js";
import { isObject } from "./paths.js";
import * as streams from "./streams.js";
import { updateFields } from "./tracking.js";

const adoptable = { end_year: 2075, families: true, never_worse_than_baseline: true, period_years: 5 };
// Left free, a plan may fill a total with people who will never work.
const withoutMoreOlder = { start: { limits: [f.older] }, parts: { [f.OLDER]: f.older } };
// The preview from which a first cap is found. Bands make it quick, and what they allow, single ages do.
export const LOWEST_PEAK = { kind: "plan", ...adoptable, ...withoutMoreOlder.start, objective: "min_peak_dependency", age_band_years: 5, diagnostics: false };
const limits = [f.cap, f.quota, f.retiring, f.gapClosed, f.lastYear];
const planning = [...f.planning, ...f.workers, ...f.chances];
// Programmes bring their own ages, so limits on single ages do not apply to them.
const BY_AGE = ["upper_bound", "lower_bound", "admission_ages", "female_share", "age_band_years", "families"];
function ifAgesAreChosen(field) {
  const [name] = field.path.split("/");
  const when = (request) => name in request || request.streams?.some?.((each) => each?.choose_ages);
  return BY_AGE.includes(name) ? { ...field, when } : field;
}
const named = (...names) => names.map((name) => examples[name]);
// Two programmes to start from, which share a country's usual immigrants if those are known.
function exampleStreams({ immigrants, returns } = {}) {
  const half = immigrants && { immigrants: Number((immigrants / 2).toPrecision(3)) };
  const leaving = returns?.share > 0 && { return_migration: { ...returns, share: Number(returns.share.toFixed(2)) } };
  const stream = (name, curve) => {
    const ages = { rogers_castro: curve, total: 1 };
    return { name: `${name} (example)`, ...half, female: ages, male: ages, ...leaving };
  };
  return { streams: [stream("work", "labour"), stream("family", "family")] };
}

const changesOverTime = (part) => isObject(part) && (Array.isArray(part.years) || Object.values(part).some(changesOverTime));

const A_PROGRAMME = { path: "streams", words: "This question needs at least one programme. Add one, or choose another question." };

const WITH_FORMS = {
  reform: {
    words: "What is the smallest reform?",
    kind: "plan",
    start: { ...adoptable, ...withoutMoreOlder.start, objective: "min_change", max_dependency_ratio: 1 },
    parts: withoutMoreOlder.parts,
    peaks: "peak_dependency_ratio_with_tail",
    fields: [...limits, f.noMoreOlder, ...planning, ...finances.inAPlan],
  },
  plan: {
    words: "How many, and when?",
    kind: "plan",
    start: { ...adoptable, ...withoutMoreOlder.start, objective: "min_peak_dependency", slack: 0.05 },
    parts: withoutMoreOlder.parts,
    fields: [finances.aim, ...limits, f.noMoreOlder, f.slack, ...f.rare(f.capFrom), ...planning, ...finances.inAPlan],
  },
  projection: {
    words: "What if nothing changes?",
    kind: "projection",
    start: { end_year: 2075 },
    parts: f.RECENT_FLOWS,
    fields: [f.lastYear, f.retiring, f.gapClosed, f.children, f.immigrants, f.migration, ...f.futures, ...f.workers],
  },
  finances: {
    words: "What does it do to the budget?",
    kind: "projection",
    start: { end_year: 2070, ...finances.BLOCKS },
    parts: { [finances.extraImmigrants.path]: 100_000 },
    ofFlows: ({ population } = {}) => (population ? { [finances.extraImmigrants.path]: finances.someImmigrants(population) } : {}),
    fields: [
      finances.extraImmigrants, f.retiring, f.gapClosed, f.lastYear, ...finances.assumptions,
      ...f.rare(f.children, f.immigrants, ...f.futures), ...f.workers,
    ],
  },
  levers: {
    words: "Immigration, or a later pension?",
    kind: "levers",
    start: { end_year: 2075, max_dependency_ratio: 0.95 },
    peaks: "peak_dependency_ratio",
    parts: f.RECENT_FLOWS,
    fields: [f.cap, f.lastYear, f.retiring, f.gapClosed, f.capFrom, f.migration, ...f.rare(f.families), ...f.workers],
  },
  together: {
    words: "Which mix of reforms is enough?",
    kind: "levers",
    start: { end_year: 2060, weights: "participation", ...mix.usualMix() },
    parts: { [mix.HELD]: mix.held, ...f.RECENT_FLOWS },
    ofFlows: mix.usualMix,
    needs: { path: "mix", at: mix.mostImmigrants.path, words: "Give the most of at least one lever." },
    without: ["retirement_shift", "participation_gap_closed", "families", "max_share_multiple"],
    fields: mix.fields,
  },
  frontier: {
    words: "What does each cap cost?",
    kind: "frontier",
    start: { ...adoptable, objective: "min_change", points: 8 },
    without: ["max_dependency_ratio"],
    fields: [f.quota, f.lastYear, f.retiring, f.gapClosed, ...f.planning, ...f.workers],
  },
  programmes: {
    words: "What do our programmes do?",
    kind: "projection",
    family: "programmes",
    start: { end_year: 2060, ...exampleStreams() },
    ofFlows: exampleStreams,
    fields: [f.lastYear, f.retiring, f.gapClosed, ...f.futures, ...f.workers, ...streams.money],
    without: ["continue_from"],
    needs: A_PROGRAMME,
    table: streams.given,
    examples: named("programmes/canada", "programmes/united_states"),
  },
  mix: {
    words: "Which programmes are best?",
    kind: "plan",
    family: "programmes",
    start: { never_worse_than_baseline: true, period_years: 5, end_year: 2060, objective: "min_average_dependency", slack: 0.01, ...exampleStreams() },
    ofFlows: exampleStreams,
    // A plan in longer periods could not follow targets that change from year to year.
    period: (request) => (changesOverTime([request.streams, request.stream_groups]) ? undefined : 5),
    fields: [f.aim, ...limits, f.slack, ...planning.map(ifAgesAreChosen), ...streams.money],
    without: BY_AGE,
    needs: A_PROGRAMME,
    table: streams.chosen,
    examples: named("programmes/canada_best", "programmes/canada_smallest_change", "programmes/korea"),
  },
  regions: {
    words: "Which regions should admit?",
    kind: "plan",
    start: { ...adoptable, end_year: 2055, objective: "min_peak_regional_dependency", slack: 0.02, age_band_years: 5, tail_years: 20 },
    needs: { path: "regions", words: "Choose a dataset of regions, add them to the table, or start from an example. Datasets are uploaded under Data." },
    fields: [...f.regionsFromFile, f.regionalAim, ...limits, f.slack, ...planning],
    table: f.regions,
    examples: named("regions"),
  },
  immigrant_value: {
    words: "What does each age bring?",
    kind: "immigrant_value",
    start: { budget: streams.EUROPEAN_BUDGET, families: true },
    fields: [...f.budget, f.retiring, f.gapClosed, ...f.rare(f.families, ...f.futures), ...f.workers],
  },
  candidates: {
    words: "Which candidates score best?",
    kind: "immigrant_value",
    start: { places: 40_000, budget: streams.EUROPEAN_BUDGET, streams: streams.MADE_UP_POOL },
    ofFlows: streams.madeUpCandidates,
    needs: { path: "places", words: "Give the number of places a year." },
    fields: [streams.places, ...streams.scoring, f.retiring, f.gapClosed, ...f.rare(f.families, ...f.futures), ...f.workers],
    table: streams.candidates,
    examples: named("points_grid"),
  },
  stationary_optimum: {
    words: "Which ages, in the long run?",
    kind: "stationary_optimum",
    start: { families: true },
    fields: [...f.stationary, f.retiring, f.gapClosed, f.families, ...f.workers],
  },
  options: {
    words: "The kept options, side by side",
    kind: "options",
    start: {},
    needs: { path: "options", words: "Keep at least two answers first, with “Keep this as an option”." },
    without: ["options", "request"],
    fields: [],
  },
  difference: {
    words: "What changed between runs?",
    kind: "difference",
    start: {},
    needs: { path: "from", words: "Choose the earlier run. Only saved runs can be chosen." },
    aboutLast: "to",
    fields: [f.run("from", "The earlier run"), f.run("to", "The later run")],
  },
  sensitivity: {
    words: "What does it depend on?",
    kind: "sensitivity",
    start: {},
    aboutLast: "request",
    fields: [f.run("request", "The run"), ...f.steps],
  },
  backtest: {
    words: "How wrong would it have been?",
    kind: "backtest",
    start: { as_of: [2000, 2010] },
    ofCountry: (country) => ({ request: { kind: "projection", demography: { country }, uncertainty: { calibrated: true } } }),
    needs: { path: "as_of", words: "Give at least one starting year." },
    fields: f.backtest,
  },
};

// Their titles are too long for the closed list.
const LISTED_AS = {
  crude_projection: "Natives and immigrants, in total",
  equilibrium: "The stationary population",
  group_control: "Steering three age groups",
  group_fit: "Fitting three age groups",
  group_projection: "Projecting three age groups",
  momentum: "Population momentum",
  momentum_control: "Fertility's path to stationarity",
  replacement: "Replacement migration",
};

// Any other kind starts from its example, and is edited as JSON.
const withoutForms = Object.entries(kinds)
  .filter(([kind]) => !(kind in WITH_FORMS))
  .map(([kind, { title, example }]) => [kind, { words: title, listedAs: LISTED_AS[kind], kind, start: example, fields: [], asJson: true }]);

export const QUESTIONS = { ...WITH_FORMS, ...Object.fromEntries(withoutForms) };

export const GROUPS = {
  "What will happen?": ["projection", "programmes"],
  "What should we do?": ["reform", "plan", "levers", "together", "mix", "regions", "candidates", "stationary_optimum", "options"],
  "What does it cost?": ["finances", "frontier", "immigrant_value"],
  "How sure is it?": ["sensitivity", "backtest"],
  "What has changed?": ["difference"],
  "Edited as JSON": withoutForms.map(([kind]) => kind),
};

export function questionOf({ kind, objective, streams: listed, places, regions, economy, budget, mix: levers }) {
  if (kind === "immigrant_value" && places !== undefined) return "candidates";
  if (kind === "levers" && levers) return "together";
  if (kind === "plan" && regions) return "regions";
  if (kind === "plan") return listed ? "mix" : objective === "min_change" ? "reform" : "plan";
  if (kind === "projection" && listed) return "programmes";
  if (kind === "projection" && economy && budget) return "finances";
  return Object.hasOwn(QUESTIONS, kind) ? kind : undefined;
}

// The cells of a question's table, row by row, as fields of the request.
export function cellsOf({ table }, request) {
  const rows = table && (table.when?.(request) ?? true) && request[table.path];
  if (!Array.isArray(rows)) return [];
  return rows.map((row, index) =>
    table.columns.map((column) => ({ ...column, ...column.ofRow?.(row), path: `${table.path}/${index}/${column.path}`, of: row?.name || `row ${index + 1}` })),
  );
}

// The same for the limits on several programmes together.
export const groupCellsOf = ({ table }, request) => cellsOf({ table: table?.groups }, request);

export const detailsOf = (question, request) => question.fields.filter(({ when }) => !when || when(request)).map(f.labelled(request));

export function fieldsOf(question, request) {
  const population = kinds[question.kind].fields.includes("demography") ? [f.country, f.year, ...f.officialFields(request)] : [];
  const cells = [...cellsOf(question, request), ...groupCellsOf(question, request)].flat();
  return [...population, ...updateFields(request).filter(({ hidden }) => !hidden), ...detailsOf(question, request), f.name, ...cells];
}
