// The request on the form. A draft has:
//   question, request: what is asked, and the last reading of it that made sense;
//   typed: the text of each number that was typed, by its path;
//   json: the JSON as it was typed, until a field changes the request;
//   waiting: changes to fields while that JSON had a slip, which apply once it is mended;
//   chosen: what the user has set, which follows them from question to question;
//   last, lastQuestion: the latest request that is not about other runs, and its question;
//   givenFor: the countries for which persons and money were given: see carried.js;
//   aside, loaded: earlier forms that can be brought back, and the choices as last loaded: see aside.js;
//   unplaced: the id of a dataset whose country is being asked for, and the country before it.
import { accepts, examples, findCountry } from "./catalogue.js";
import { OWN_PARTS, withExampleShares } from "./finances.js";
import { readText } from "./lists.js";
import { isObject, same, valueAt, withValue, within } from "./paths.js";
import { fieldsOf, questionOf, QUESTIONS } from "./questions.js";
import { state, update } from "./state.js";
import { OF_AN_UPDATE } from "./tracking.js";

// These would turn one question into another, so each keeps its own.
const OWN = [
  "objective", "slack", "streams", "stream_groups", "regions", "internal_migration", "budget", "target", "years",
  "points", "by", "from", "to", "request", "upper_bound", "lower_bound", "start_year", "economy", "earnings",
  "mix", "steps", "places", "current_grid", "as_of", ...OF_AN_UPDATE,
];
const ownSlot = (id, field) => `${QUESTIONS[id].family ?? id}:${field}`;
const slot = (id, field) => (OWN.includes(field) ? ownSlot(id, field) : field);

// The entries of any form that follow the user. A pair of ages is one entry.
const followsTheUser = (path) => !OWN.includes(path.split("/")[0]) && !OWN_PARTS.some((part) => within(part, path));
const ENTRIES = [...new Set(Object.values(QUESTIONS).flatMap(({ fields }) => fields.map(({ path }) => path.replace(/\/\d$/, ""))))].filter(followsTheUser);

// Those for which this question has no field.
function withoutFields(id, request) {
  const shown = fieldsOf(QUESTIONS[id], request).map(({ path }) => path);
  return ENTRIES.filter((path) => !shown.some((each) => within(path, each)));
}

// A question takes such an entry only if it was set under it, by the JSON or a slider. It is then a chip.
const chipsSlot = (id) => `${id}#chips`;
const withheld = (id, request, chosen) => withoutFields(id, request).filter((path) => !chosen[chipsSlot(id)]?.includes(path));
const entryAt = (chosen, path) => valueAt({ [path.split("/")[0]]: chosen[path.split("/")[0]]?.[0] }, path);

// An example's notes stand in its population, but speak of its programmes, so they stay with those.
export const NOTES = "demography/notes";
export const hasExamplesNotes = (request) =>
  Boolean(valueAt(request, NOTES)) && Object.values(examples).some((each) => same(valueAt(each, NOTES), valueAt(request, NOTES)));

export const NO_REFORM = "No reform";
export const question = () => QUESTIONS[state.draft.question];
export const countryCode = (request) => findCountry(request.demography?.country)?.[0];
export const enteredUnder = (id) => (field) => state.draft.chosen[ownSlot(id, field)]?.[0];
export const shownFields = () => fieldsOf(question(), state.draft.request);
export const requestText = () => state.draft.json ?? JSON.stringify(state.draft.request, null, 2);

function revise(changes, more) {
  const draft = { ...state.draft, ...changes };
  const { aboutLast, ofCountry } = QUESTIONS[draft.question];
  if (!aboutLast && !ofCountry && draft.question !== "options") Object.assign(draft, { last: draft.request, lastQuestion: draft.question });
  update({ draft, ...more });
}

// The question and request whose entries are in force: the form's, or the last run's if the form is about that.
export function subject() {
  const { question: id, request, last, lastQuestion } = state.draft;
  const { aboutLast } = question();
  return aboutLast && lastQuestion && same(request[aboutLast], last) ? { id: lastQuestion, request: last } : { id, request };
}

// A starting value may arrive after the user has gone on to a question about that request.
export function reviseSubject(revised) {
  const { question: id, request, last } = state.draft;
  if (subject().id === id) return revise({ request: revised });
  const runs = Object.entries(request).map(([field, value]) => [field, same(value, last) ? revised : value]);
  revise({ request: Object.fromEntries(runs), last: revised });
}

// Whether the user set this, as against the question's starting with it.
export function isChosen(id, path, chosen) {
  const part = OWN_PARTS.find((each) => within(each, path));
  const [field] = path.split("/");
  return part ? ownSlot(id, part) in chosen : slot(id, field) in chosen || ownSlot(id, field) in chosen;
}

const differing = (before, after) => Object.keys({ ...before, ...after }).filter((field) => !same(before[field], after[field]));

// Notes these top-level fields of a request as the user's choice. An empty list means "left out".
// Choices stand in the order in which they were made, so that a later one overrides an example's.
function noted(id, request, fields, chosen = state.draft.chosen, slotOf = slot) {
  const parts = [...OWN_PARTS, NOTES].filter((path) => fields.some((field) => within(field, path)));
  const own = parts.filter((path) => (path === NOTES ? hasExamplesNotes(request) : valueAt(request, path) !== undefined));
  const ofOthers = withheld(id, request, chosen).filter((path) => path.includes("/") && [request, state.draft.request].every((each) => valueAt(each, path) === undefined));
  const shared = [...own.map((path) => [path]), ...ofOthers.map((path) => [path, entryAt(chosen, path)]).filter(([, value]) => value !== undefined)]
    .reduce((rest, [path, value]) => withValue(rest, path, value), request);
  const choices = [
    [chipsSlot(id), withoutFields(id, request).filter((path) => valueAt(request, path) !== undefined)],
    ...fields.filter((field) => field !== "kind").map((field) => [slotOf(id, field), field in shared ? [shared[field]] : []]),
    ...parts.map((path) => [ownSlot(id, path), own.includes(path) ? [valueAt(request, path)] : []]),
  ];
  const earlier = Object.entries(chosen).filter(([key]) => !choices.some(([each]) => each === key));
  return Object.fromEntries([...earlier, ...choices]);
}

function withFlows(id, request, chosen) {
  const usual = Object.entries(QUESTIONS[id].ofFlows?.(state.flows[countryCode(request)]) ?? {});
  return usual.reduce((rest, [path, value]) => (isChosen(id, path, chosen) ? rest : withValue(rest, path, value)), request);
}

function withPeriod(id, request, chosen) {
  const { period } = QUESTIONS[id];
  return period && !isChosen(id, "period_years", chosen) ? withValue(request, "period_years", period(request)) : request;
}

export const setUnplaced = (unplaced) => revise({ unplaced });

export function followCountry() {
  const { id, request } = subject();
  if (state.draft.json === null) reviseSubject(withFlows(id, request, state.draft.chosen));
}

// The fields of a request that list the kept options, if there are enough. A saved run has its own
// copy of its data. If the first is a plan, its baseline is the reference, and takes the name "No reform".
export function keptOptions() {
  if (state.options.length < 2) return { request: undefined, options: undefined };
  const options = state.options.map(({ name, request, scenario }) => ({ name: name.trim(), request: scenario ? { scenario } : request }));
  const hasBaseline = state.options[0].request.kind === "plan" && !options.some(({ name }) => name === NO_REFORM);
  return { request: hasBaseline ? options[0].request : undefined, options };
}

// Options that were typed as JSON, or copied from a saved run, are left as they are.
export function followOptions(before) {
  const { request, options } = state.draft.request;
  if (state.draft.question === "options" && same({ request, options }, before)) setValues(keptOptions());
}

export function requestFor(id, chosen, last) {
  const { kind, start, aboutLast, ofCountry, without = [], parts = {} } = QUESTIONS[id];
  let request = { kind, ...start };
  for (const [key, kept] of Object.entries(chosen)) {
    const field = key.split(":").pop();
    if (![slot(id, field), ownSlot(id, field)].includes(key) || !accepts(kind, field) || without.includes(field)) continue;
    if (kept.length) request[field] = kept[0];
    else delete request[field];
  }
  for (const path of [...OWN_PARTS, NOTES]) {
    const [value] = chosen[ownSlot(id, path)] ?? [parts[path]];
    if (value !== undefined && accepts(kind, path.split("/")[0])) request = withValue(request, path, value);
  }
  for (const path of withheld(id, request, chosen)) {
    if (valueAt(request, path) !== undefined) request = withValue(request, path, valueAt(start, path));
  }
  if (id === "options") return { ...request, ...keptOptions() };
  if (ofCountry) return { ...request, ...ofCountry(chosen.demography?.[0]?.country) };
  return aboutLast && !request[aboutLast]?.scenario ? { ...request, [aboutLast]: last } : withPeriod(id, withFlows(id, withExampleShares(request), chosen), chosen);
}

export function freshDraft() {
  const chosen = { demography: [{ country: "ITA", year: 2025 }] };
  const request = requestFor("reform", chosen);
  return { question: "reform", request, typed: {}, json: null, waiting: [], chosen, last: request };
}

export function jsonSlip(text = state.draft.json) {
  try {
    const parsed = JSON.parse(text ?? "{}");
    return isObject(parsed) && !Array.isArray(parsed) ? null : "A request is a JSON object, between { and }.";
  } catch (error) {
    return `This is not yet JSON: ${error.message}.`;
  }
}

export function ask(id) {
  if (jsonSlip()) return update({ faults: [{ path: null, text: `${jsonSlip()} Mend it or discard it before changing the question.` }] });
  const { chosen, last, request: before } = state.draft;
  const request = requestFor(id, chosen, last);
  // A question about the last run uses all that the run does.
  const isUsed = (path) => [request, request[QUESTIONS[id].aboutLast]].some((each) => valueAt(each, path) !== undefined);
  const isLost = (field) => field in chosen && !isUsed(field);
  const unused = shownFields().filter(({ path }) => entryAt(chosen, path) !== undefined && valueAt(before, path) !== undefined && !isUsed(path));
  const names = unused.map(({ label }) => `“${label}”`);
  names.push(...["limits", "quantities"].filter((field) => isLost(field) && chosen[field][0]?.length && before[field]?.length).map((field) => `your ${field}`));
  if (before.regions && !request.regions && !QUESTIONS[id].aboutLast) names.unshift("your regions");
  if (before.continue_from && !request.continue_from && !QUESTIONS[id].aboutLast) names.unshift("the run that you were going on from");
  const lost = names.length && id !== "options" ? `This question does not use ${names.join(", ")}. Your entry is kept for those that do.` : null;
  const notice = QUESTIONS[id].ofCountry ? "This question tests the country's built-in projection. Your own data and other entries are not used." : lost;
  const typed = Object.fromEntries(Object.entries(state.draft.typed).filter(([path]) => followsTheUser(path)));
  revise({ question: id, request, typed, json: null }, { faults: [], notice, filling: null });
}

// Sets values by their paths. Text that was typed for them is dropped, unless it is given again.
export function setValues(values, text = {}) {
  const { draft } = state;
  const changes = Object.entries(values);
  const touched = (path) => [...Object.keys(values), ...Object.keys(text)].some((each) => within(each, path));
  const changed = changes.reduce((part, [path, value]) => withValue(part, path, value), draft.request);
  const request = "demography/country" in values || "budget" in values ? withExampleShares(changed) : changed;
  // A value that is typed anew is meant for this country.
  const givenFor = draft.givenFor?.filter(({ path, value }) => !same(valueAt(draft.request, path), value) || (same(valueAt(request, path), value) && !(path in text)));
  const typed = { ...Object.fromEntries(Object.entries(draft.typed).filter(([path]) => !touched(path))), ...text };
  const json = jsonSlip() ? { waiting: [...draft.waiting, ...changes.map(([path, value]) => ({ path, value }))] } : { json: null };
  const faults = state.faults.filter(({ path }) => path === null || !touched(path));
  const chosen = noted(draft.question, request, changes.map(([path]) => path.split("/")[0]));
  // A part goes on following the country until it is itself set.
  for (const path of Object.keys(question().parts ?? {})) {
    const key = ownSlot(draft.question, path);
    if (!(key in draft.chosen) && same(valueAt(request, path), valueAt(draft.request, path))) delete chosen[key];
  }
  const followed = "demography/country" in values ? withFlows(draft.question, request, chosen) : request;
  revise({ request: withPeriod(draft.question, followed, chosen), typed, chosen, givenFor, ...json }, { faults });
}

// A saved plan is of one country, under whichever question its update waits.
export function forgetUpdates() {
  const others = Object.entries(state.draft.chosen).filter(([key]) => !OF_AN_UPDATE.includes(key.split(":").pop()));
  revise({ chosen: Object.fromEntries(others) });
}

export function typeNumber({ path, unit, ifEmpty, changes }, text) {
  const reading = readText(text, unit);
  // A pool's text does not say how its groups are split.
  const graduation = unit === "pool" && valueAt(state.draft.request, `${path}/graduation`);
  if (graduation && reading.value) reading.value.graduation = graduation;
  setValues(reading.doubt ? {} : { [path]: reading.value ?? ifEmpty, ...changes?.(reading.value, state.draft.request) }, { [path]: text });
}

export function typeJson(json) {
  const { draft } = state;
  const faults = state.faults.filter(({ path }) => path !== null);
  if (jsonSlip(json)) return revise({ json }, { faults });
  const request = draft.waiting.reduce((part, { path, value }) => withValue(part, path, value), JSON.parse(json));
  const id = questionOf(request) ?? draft.question;
  const typed = Object.entries(draft.typed).filter(([path]) => same(valueAt(request, path), valueAt(draft.request, path)));
  const chosen = noted(id, request, differing(draft.request, request));
  revise({ question: id, request, chosen, typed: Object.fromEntries(typed), json: draft.waiting.length ? null : json, waiting: [] }, { faults });
  if (request.demography && !request.continue_from && countryCode(request) !== countryCode(draft.request)) forgetUpdates();
}

export const discardJson = () => revise({ json: null, waiting: [] }, { faults: [] });

// Puts another request on the form, in place of everything that was there.
// Of an example, only the population follows to other sorts of question, and its name to none.
export function load(request, { isExample = false } = {}) {
  const id = questionOf(request) ?? state.draft.question;
  const { start, aboutLast } = QUESTIONS[id];
  const kept = aboutLast || !request.demography ? state.draft.chosen : {};
  const slotOf = isExample ? (_, field) => (field === "demography" ? field : ownSlot(id, field)) : slot;
  const chosen = noted(id, request, Object.keys({ ...start, ...request }).filter((field) => !isExample || field !== "name"), kept, slotOf);
  const givenFor = kept === state.draft.chosen ? state.draft.givenFor : [];
  revise({ question: id, request, chosen, givenFor, typed: {}, json: null, waiting: [] }, { faults: [], notice: null, filling: null });
}

// What must be settled before the request can be sent.
export function doubts() {
  const { typed, request } = state.draft;
  const { needs } = question();
  const found = shownFields()
    .map(({ path, unit }) => ({ path, text: path in typed && readText(typed[path], unit).doubt }))
    .filter(({ text }) => text);
  if (needs && !request[needs.path]) found.push({ path: needs.at ?? needs.path, text: needs.words });
  return jsonSlip() ? [...found, { path: null, text: jsonSlip() }] : found;
}
