// The service words its errors for programs. The page shows an error's cause, and finds its own
// words for the cure from the error's code, pointer and params. It never reads the sentences.
import { countryName, kinds } from "./catalogue.js";
import { OFFICIAL, OLDER } from "./fields.js";
import { extraImmigrants } from "./finances.js";
import { asText } from "./lists.js";
import { rounded, written } from "./numbers.js";
import { byRows, valueAt, within } from "./paths.js";
import { detailsOf, fieldsOf, questionOf, QUESTIONS } from "./questions.js";
import { isUpdate } from "./tracking.js";

export const spaced = (name) => name.replaceAll("_", " ");

export const dated = (time) => new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

const quoted = (label) => `“${label}”`;
const OF_A_POPULATION = /^\/(demography|regions\/\d+\/(female|male))(\/|$)/;
const lacksData = ({ code, pointer }) => code === "missing_field" && OF_A_POPULATION.test(pointer);
// The fields for the shares of GDP that a country's budget lacks.
function lackedShares({ code, pointer, params }, fields) {
  const lacked = code === "missing_field" && pointer === "/budget/profile" ? (params.accounts ?? []) : [];
  return fields.filter(({ account }) => lacked.includes(account));
}
const figure = (value) => written(Number(value.toPrecision(10)), "count");
const SMALLER_PLAN = { cure: "Choose an earlier “Last year”, or raise “Years in a period” or “Ages in a band”." };
const AGES = { cure: "The first age must be below the second." };
const noEconomy = ({ labelOf }) =>
  labelOf("economy") && { cause: "The aim or a limit needs the public finances.", cure: `Tick ${labelOf("economy")}, or choose another.` };

// Each returns a `cause`, a `cure` or both to stand for the service's, or nothing to leave them.
// `field` is the one at fault, and `labelOf` gives the label of any other on the form.
const OWN_WORDS = {
  missing_field: (fault) => {
    const shares = lackedShares(fault, fault.fields).map(({ label }) => quoted(label));
    if (shares.length) return { cause: "This population has no built-in public accounts.", cure: `Fill in ${shares.join(", ")}.` };
    if (fault.params.absent && fault.field?.lever) return { cause: "This lever has a year, but no most.", cure: "Fill this in, or empty its year to leave it out." };
    const hold = fault.pointer === "/max_dependency_ratio" && fault.labelOf("limits/@workers/min");
    if (hold) return { cure: `Give a cap, or tick ${hold}.` };
    if (fault.params.absent && fault.field?.label) return { cause: `${quoted(fault.field.label)} is needed.`, cure: "" };
    if (fault.pointer === "/demography/trend") return { cure: "Choose a country, or let the rates stay as they are." };
    return lacksData(fault) && { cure: "Choose a country to fill the gap, or upload these figures." };
  },
  conflicting_fields: ({ pointer }) => {
    if (/^\/streams\/\d+\/(entries|target_resident_share)$/.test(pointer)) return { cure: "Keep only one of “Admitted a year”, the grants and the target." };
    return pointer === "/working_ages" && AGES;
  },
  out_of_range: ({ pointer, params }) => {
    if (pointer === "/admission_ages") return AGES;
    return ["/start_year", "/demography/year"].includes(pointer) && params.last_year && { cure: "Choose a year in that range, or upload your own data." };
  },
  unknown_country: ({ params }) => ({ cause: `${quoted(params.country)} is not a built-in country.`, cure: "Choose one from the list." }),
  unknown_dataset: () => ({ cure: "If it was deleted, upload its file again, or leave it out." }),
  dataset_country_needed: ({ params }) => ({ cure: `Choose one of its countries: ${params.countries.map(countryName).join(", ")}.` }),
  crossed_bounds: ({ field, params: { year, lower, upper, least, most }, labelOf }) =>
    field?.label && {
      cause: `In ${year}, ${labelOf(lower) ?? "the least allowed"}, ${figure(least)}, is above ${labelOf(upper) ?? "the most allowed"}, ${figure(most)}.`,
    },
  unlimited_inflow: ({ field }) => field?.label && { cure: `Fill in ${quoted(field.label)}.` },
  no_immigrants_today: () => ({ cure: "Choose a country, or upload the immigrants by age." }),
  accounts_needed: (fault) => {
    if (fault.field?.path === "economy") return noEconomy(fault);
    const income = fault.labelOf("budget/labour_income");
    return { cause: "This needs a public budget.", cure: income ? `Fill in ${income}.` : "Add one to the JSON, or leave out what counts money." };
  },
  economy_needed: noEconomy,
  gdp_out_of_proportion: ({ pointer }) =>
    within("/economy", pointer) && { cure: "Give GDP and debt in the same unit of money. If GDP is left empty, a debt of 135% of GDP is 135." },
  share_above_one: ({ field }) => field?.account && { cause: "A share of GDP cannot be above 100%.", cure: "" },
  limit_begins_too_late: () => ({ cure: "Let it begin earlier, or choose a later “Last year”." }),
  limit_without_side: () => ({ cure: "Give the least allowed, the most allowed or both." }),
  plan_too_large: () => SMALLER_PLAN,
  plan_needs_too_much_memory: ({ pointer }) => (pointer === "/regions" ? { cure: "Join regions, or choose an earlier “Last year”." } : SMALLER_PLAN),
  too_many_regional_limits: () => ({ cure: "Join regions, leave some limits out, or lower “Later years that count”." }),
  slack_without_use: () => ({ cause: "This aim already changes admissions least.", cure: "Leave this empty, or choose another aim." }),
  streams_replace_ages: () => ({
    cause: "This applies to single ages, which programmes replace.",
    cure: "Leave it out, or tick “Choose ages” for a programme.",
  }),
  support_by_sex_needed: ({ labelOf }) =>
    labelOf("weights") && {
      cause: "There is no gap to close unless men's and women's work are counted apart, and women's is lower.",
      cure: `Under ${labelOf("weights")}, choose the labour force or the employed, or leave the gap out.`,
    },
  regions_needed: () => ({ cause: "This aim needs regions.", cure: "Add them, or choose another aim." }),
  uncertainty_needed: () => ({ cure: "Fill in “Futures to sample”." }),
  no_answer: ({ pointer }) => pointer === "/budget/discount_rate" && { cure: "Raise the “Discount rate”, or lower “Growth per person”." },
  target_unattainable: () => ({ cure: "Choose a value in that range, or change “Most at an age, × the usual”." }),
  unknown_scenario: () => ({ cause: "This run cannot be found, or has no answer.", cure: "Choose another." }),
};

function ownWords(fault) {
  if (fault.params?.setting) return { cure: "Ask for less, or ask whoever runs the service to raise the limit." };
  return Object.hasOwn(OWN_WORDS, fault.code) && OWN_WORDS[fault.code](fault);
}

// An error that an earlier release stored has only its `detail`.
export function errorText(error, field = undefined, fields = []) {
  if (!error.cause) return error.detail;
  const labelOf = (path) => fields.filter((each) => each.label && each.path === path).map(({ label }) => quoted(label))[0];
  const { cause, cure } = { ...error, ...ownWords({ ...error, field, fields, labelOf }) };
  return cure ? `${cause} ${cure}` : cause;
}

export function inWords(problem, thing = "run") {
  if (problem.status === 401) return problem.signedOut ? "Your sign-in has ended, or was refused. Reload the page to sign in again." : "Enter an API key to go on.";
  const badId = problem.errors.some(({ pointer }) => within("/id", pointer));
  if (problem.status === 404 || badId) {
    return `This ${thing} cannot be found. It may have been deleted or saved by another team, or its link may be cut short.`;
  }
  return (problem.errors.length ? problem.errors : [problem]).map((error) => errorText(error)).join(" ");
}

function fieldAt(path, error, fields, request) {
  const below = fields.filter((field) => path && within(path, field.path));
  const country = request.demography?.country ? undefined : fields.find((each) => each.path === "demography/country");
  const economy = error.code === "accounts_needed" && !request.economy ? fields.find((each) => each.path === "economy") : undefined;
  return (
    economy ??
    lackedShares(error, fields)[0] ??
    (lacksData(error) || error.code === "dataset_country_needed" ? country : undefined) ??
    fields.find((each) => each.path === path) ??
    fields.findLast((each) => within(each.path, path) && (each.type === "run" || each.unit || !/\/\d+\//.test(path))) ??
    (path === "working_ages" ? below.at(-1) : below[0]) ??
    (within("demography", path) ? country : undefined)
  );
}

// An error goes to the field that its pointer lies in or above, or else to the JSON.
export function faultsOf(problem, question, request) {
  // The chips come first, so that a field inside one is preferred to it.
  const chips = [valueAt(request, OFFICIAL) && OFFICIAL, isUpdate(request) && "continue_from"].filter(Boolean).map((path) => ({ path }));
  const fields = [...chips, ...fieldsOf(question, request), { path: "demography/datasets" }];
  return (problem.errors.length ? problem.errors : [{ ...problem, pointer: "" }]).map((error) => {
    const { pointer, code } = error;
    if (valueAt(request, OFFICIAL) && pointer.includes("/official_population")) return { path: OFFICIAL, text: errorText(error) };
    const path = pointer === "/start_year" ? "demography/year" : byRows(request, pointer.slice(1));
    const stray = code === "unknown_field" || code === "unsupported_option";
    const option = within("options", path) && !stray && (request.options?.[path.split("/")[1]]?.name ?? "");
    if (typeof option === "string") return { path: "options", text: (error.cause?.includes(option) ? "" : `${quoted(option)}: `) + errorText(error) };
    const field = stray ? undefined : fieldAt(path, error, fields, request);
    if (field) return { path: field.path, text: errorText(error, field, fields) };
    // A schedule that the country filled in has no place in the JSON to point at.
    const filledIn = /^demography\/(female|male)\b/.test(path) && request.demography?.[path.split("/")[1]] === undefined;
    return { path: null, text: pointer && !filledIn ? `At ${pointer}: ${error.detail}` : errorText(error) };
  });
}

const innermost = (request) => request?.request ?? request?.to ?? request?.options?.[0]?.request ?? request;

export function placeOf(request, result) {
  const block = innermost(request)?.demography;
  return result?.provenance?.place ?? (block?.country ? countryName(block.country) : block ? "Own data" : "");
}

export const questionInWords = (request, kind) => QUESTIONS[questionOf(request ?? { kind })]?.words ?? spaced(kind);

// A mix's levels have many digits, and rise from nothing.
function inShort(value, unit) {
  if (value.values?.length !== 2 || value.values[0] !== 0) return asText(value, unit);
  return `${written(Number(value.values[1].toPrecision(3)), unit)} by ${value.years[1]}`;
}

// The figures that tell one run of a question from another.
export function mainInputs(request) {
  const question = QUESTIONS[questionOf(request ?? {})];
  if (!question) return "";
  if (Array.isArray(request.options)) return request.options.map((each) => each.name).join(", ");
  const fields = detailsOf(question, request);
  const figures = (fields.includes(extraImmigrants) ? fields : [extraImmigrants, ...fields]).flatMap(({ path, unit, brief, choices }) => {
    const value = valueAt(request, path);
    if (brief === undefined || value === undefined || value === null) return [];
    return choices ? (choices.find(([each]) => each === value)?.[1].toLowerCase() ?? []) : `${brief} ${inShort(value, unit)}`;
  });
  const counted = (list, thing) => (list?.length ? [`${list.length} ${thing}${list.length > 1 ? "s" : ""}`] : []);
  const years = request.end_year ? [`to ${request.end_year}`] : [];
  const basis = [isUpdate(request) && `updated from ${request.continue_from.year}`, valueAt(request, OFFICIAL) && "official projection"].filter(Boolean);
  return [...basis, ...figures, ...counted(request.limits?.filter?.((each) => each !== valueAt(request, OLDER)), "own limit"), ...years, ...counted(request.demography?.datasets, "dataset")].join(", ");
}

const LATER = "or years of later retirement";
const ANSWERS = {
  plan: { mean_annual_immigrants: "immigrants a year", dependency_ratio: "final ratio" },
  projection: { dependency_ratio: "final ratio", population: "population" },
  levers: { extra_immigrants: "more immigrants a year", extra_pension_age: LATER, extra_retirement_shift: LATER },
  frontier: { lowest_attainable_dependency_ratio: "lowest cap" },
};

function gapInWords({ long_run_fiscal_gap: gap, no_reform_long_run_fiscal_gap: usual }) {
  const percent = (share) => `${(100 * share).toFixed(2)}%`;
  return `Long-run fiscal gap ${percent(gap)} of GDP${typeof usual === "number" ? `, ${percent(usual)} with no reform` : ""}`;
}

export function answerOf({ kind, status, request, result }) {
  if (!result) return { queued: "Waiting", running: "Being solved", failed: "Failed", cancelled: "Cancelled" }[status];
  const { summary } = result;
  if (summary.feasible === false) return "Cannot be met";
  if (request?.mix) return typeof summary.mix_share === "number" ? `${Math.round(100 * summary.mix_share)}% of each lever` : "Cannot be met";
  if (kind === "options") return "Side by side";
  if (typeof summary.long_run_fiscal_gap === "number") return gapInWords(summary);
  const known = (name) => typeof summary[name] === "number";
  const names = [Object.keys(ANSWERS[kind] ?? {}), kinds[kind]?.indicators ?? [], Object.keys(summary)].find((each) => each.some(known)) ?? [];
  const figures = names.filter(known).map((name) => `${ANSWERS[kind]?.[name] ?? spaced(name)} ${rounded(summary[name])}`);
  const words = [...new Set(figures)].slice(0, 2).join(", ");
  return words.charAt(0).toUpperCase() + words.slice(1);
}
