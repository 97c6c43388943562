// The service words its errors for programs. These functions put them in the page's own terms.
import { countryName, kinds } from "./catalogue.js";
import { labelled } from "./fields.js";
import { rounded, written } from "./numbers.js";
import { valueAt, within } from "./paths.js";
import { detailsOf, fieldsOf, questionOf, QUESTIONS } from "./questions.js";
import { state } from "./state.js";

export const HINT_LABELS = {
  measure: "What the figures are", country: "Area in the file", year: "Year in the file", sex: "Sex", unit: "Unit",
  decimal: "Decimal mark", sheet: "Sheet", where: "Only rows where", by: "Keep each of", cells: "Range of cells",
  ages: "Ages are in", label: "What columns hold",
};
const labelsFor = (request) => ({
  start_year: "Starting year", "demography.year": "Starting year", "demography.country": "Country", working_ages: "Working ages",
  ...Object.fromEntries(
    Object.values(QUESTIONS)
      .flatMap(({ fields }) => fields)
      .map(labelled(request))
      .flatMap(({ path, label }) => [path.split("/").pop(), path.replace("demography/", "").replaceAll("/", ".")].map((name) => [name, label]))
      .filter(([name]) => /^[a-z].*[_.][a-z_]+$/.test(name)),
  ),
});
const HINT = new RegExp(`\\b([Gg]ive )?(${Object.keys(HINT_LABELS).join("|")})=([^\\s,]*[^\\s,.]|)`, "g");

export const spaced = (name) => name.replaceAll("_", " ");

// The reader numbers a column that has no header, whereas the preview gives it a letter.
export const lettered = (text) =>
  text.replaceAll(/(?<=^|['( ])column (\d\d?)(?=[':]|$)/g, (whole, number) => (number <= 26 ? `column ${String.fromCharCode(64 + Number(number))}` : whole));

const hintValue = (value) => spaced(value.replace("…", "").replace(/:$/, ""));

export function plainly(text) {
  const labels = labelsFor(state.draft.request);
  return lettered(text)
    .replaceAll(/GET \/v1\/datasets\/template\.csv/g, "The template")
    .replaceAll(/ ?GET \/v1\/\S+ lists [^.]*\./g, "")
    .replaceAll(/ ?First rows[^]*$/g, "")
    .replaceAll(/,? or raise DEMOPT_\w+/g, ", or ask whoever runs the service to raise the limit")
    .replaceAll("Give [from, to] with from below to.", "The first age must be below the second.")
    .replaceAll("give the schedules inline", "upload your own data")
    .replaceAll("set choose_ages in a stream", "tick “Choose ages” for a programme")
    .replaceAll("give where=column:… and measure.", `upload the file again with two hints: “${HINT_LABELS.where}”, as column:its header, and “${HINT_LABELS.measure}”.`)
    .replaceAll(/Give [^,']*, or name a (built-in )?'country'( there)?/g, "Choose a country to fill the gap, or upload these figures")
    .replaceAll(/Name a built-in 'country'|Give 'country'/g, "Choose a country")
    .replaceAll(HINT, (_, give = "", hint, value) => {
      const [name, to] = [`the hint “${HINT_LABELS[hint]}”`, hintValue(value)];
      if (give) return `${give === "Give " ? "Set" : "set"} ${name}${to && ` to ${to}`}`;
      return `${name}${to && ` set to ${to}`}`;
    })
    .replaceAll(/['`](country|year|datasets)['`]/g, (_, name) => ({ country: "a country", year: "a starting year", datasets: "your own data" })[name])
    .replaceAll(/['`]?\b([a-z]+(?:[_.][a-z]+)+)\b['`]?/g, (whole, name) => (Object.hasOwn(labels, name) ? `“${labels[name]}”` : whole));
}

export function inWords(problem, thing = "run") {
  if (problem.status === 401) return "Enter an API key to go on.";
  const badId = problem.errors.some(({ pointer }) => within("/id", pointer));
  if (problem.status === 404 || badId) {
    return `This ${thing} cannot be found. It may have been deleted or saved under another key, or its link may be cut short.`;
  }
  if (problem.sort === "no-result") return "One of these runs has no answer to compare.";
  return plainly(problem.message);
}

// An error goes to the field that its pointer lies in or above, or else to the JSON.
export function faultsOf({ errors, message }, question, request) {
  const fields = [...fieldsOf(question, request), { path: "demography/datasets" }];
  return (errors.length ? errors : [{ pointer: "", detail: message }]).map(({ pointer, detail }) => {
    const path = pointer.slice(1).replace(/^start_year$/, "demography/year");
    const own = /^Unknown field/.test(detail) ? [] : fields;
    const below = own.filter((field) => path && within(path, field.path));
    const country = request.demography?.country ? undefined : own.find((each) => each.path === "demography/country");
    const field =
      (detail.includes("'country'") ? country : undefined) ??
      own.find((each) => each.path === path) ??
      own.findLast((each) => within(each.path, path) && (each.type === "run" || each.unit || !/\/\d+\//.test(path))) ??
      (path === "working_ages" ? below.at(-1) : below[0]) ??
      (within("demography", path) ? country : undefined);
    if (field?.label && detail.startsWith("This field is missing")) return { path: field.path, text: `“${field.label}” is needed.` };
    if (field) return { path: field.path, text: plainly(detail) };
    // A schedule that the country filled in has no place in the JSON to point at.
    const filledIn = /^demography\/(female|male)\b/.test(path) && request.demography?.[path.split("/")[1]] === undefined;
    return { path: null, text: pointer && !filledIn ? `At ${pointer}: ${detail}` : plainly(detail) };
  });
}

const innermost = (request) => request?.request ?? request?.to ?? request;

export function placeOf(request, result) {
  const block = innermost(request)?.demography;
  return result?.provenance?.place ?? (block?.country ? countryName(block.country) : block ? "Own data" : "");
}

export const questionInWords = (request, kind) => QUESTIONS[questionOf(request ?? { kind })]?.words ?? spaced(kind);

// The figures that tell one run of a question from another.
export function mainInputs(request) {
  const question = QUESTIONS[questionOf(request ?? {})];
  if (!question) return "";
  const figures = detailsOf(question, request).flatMap(({ path, unit, brief, choices }) => {
    const value = valueAt(request, path);
    if (brief === undefined || value === undefined || value === null) return [];
    return choices ? (choices.find(([each]) => each === value)?.[1].toLowerCase() ?? []) : `${brief} ${written(value, unit)}`;
  });
  const counted = (list, thing) => (list?.length ? [`${list.length} ${thing}${list.length > 1 ? "s" : ""}`] : []);
  const years = request.end_year ? [`to ${request.end_year}`] : [];
  return [...figures, ...counted(request.limits, "own limit"), ...years, ...counted(request.demography?.datasets, "dataset")].join(", ");
}

const LATER = "or years of later retirement";
const ANSWERS = {
  plan: { mean_annual_immigrants: "immigrants a year", dependency_ratio: "final ratio" },
  projection: { dependency_ratio: "final ratio", population: "population" },
  levers: { extra_immigrants: "more immigrants a year", extra_pension_age: LATER, extra_retirement_shift: LATER },
  frontier: { lowest_attainable_dependency_ratio: "lowest cap" },
};

export function answerOf({ kind, status, result }) {
  if (!result) return { queued: "Waiting", running: "Being solved", failed: "Failed", cancelled: "Cancelled" }[status];
  const { summary } = result;
  if (summary.feasible === false) return "Cannot be met";
  const known = (name) => typeof summary[name] === "number";
  const names = [Object.keys(ANSWERS[kind] ?? {}), kinds[kind]?.indicators ?? [], Object.keys(summary)].find((each) => each.some(known)) ?? [];
  const figures = names.filter(known).map((name) => `${ANSWERS[kind]?.[name] ?? spaced(name)} ${rounded(summary[name])}`);
  const words = [...new Set(figures)].slice(0, 2).join(", ");
  return words.charAt(0).toUpperCase() + words.slice(1);
}
