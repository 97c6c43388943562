// The stored datasets, and which of them the request uses. The country and its datasets move together.
import { attempt, call, patiently } from "./api.js";
import { noteGivenFor } from "./carried.js";
import { accepts, countryName, findCountry } from "./catalogue.js";
import { ask, forgetUpdates, requestText, setUnplaced, setValues } from "./draft.js";
import { ASSUMED, OFFICIAL } from "./fields.js";
import { selectionOf } from "./files.js";
import { fillFromStored } from "./filling.js";
import { valueAt } from "./paths.js";
import { state, update, updatePart } from "./state.js";
import { NO_UPDATE } from "./tracking.js";
import { errorText, inWords } from "./wording.js";

const find = (id) => state.datasets.items?.find((item) => item.id === id);
const complain = (problem) => updatePart("datasets", { fault: inWords(problem, "dataset") });
export const areasOf = (dataset) => (dataset?.title_country ? [dataset.title_country] : (dataset?.countries ?? []));
const codesOf = (dataset) => areasOf(dataset).map((name) => findCountry(name)?.[0]).filter(Boolean);
const presentCountry = () => findCountry(state.draft.request.demography?.country)?.[0];

// Two parts of one file share its name.
export function datasetName(id) {
  if (!find(id)) return state.datasets.items ? "A dataset that cannot be found" : String(id);
  const part = selectionOf(find(id));
  return `${find(id).name ?? id}${part && ` (${part})`}`;
}

export function usedDatasets() {
  const ids = state.draft.request.demography?.datasets;
  return Array.isArray(ids) ? ids : [];
}

const using = (ids) => ({ "demography/datasets": ids.length ? ids : undefined });

const REGIONAL = ["regions", "internal_migration"];
const allUsed = () => [...new Set([...usedDatasets(), ...REGIONAL.flatMap((path) => state.draft.request[path]?.dataset ?? [])])];

export const isUsed = (id) => allUsed().includes(id);

// The changes that take these datasets out of the request.
function without(ids) {
  const named = REGIONAL.filter((path) => ids.includes(state.draft.request[path]?.dataset));
  return { ...using(usedDatasets().filter((id) => !ids.includes(id))), ...Object.fromEntries(named.map((path) => [path, undefined])) };
}

export function leaveOut(id) {
  if (isUsed(id)) setValues(without([id]));
}

export const officialId = () => valueAt(state.draft.request, OFFICIAL);

// The office's assumptions go with its projection.
export function clearOfficial() {
  setValues({ [OFFICIAL]: undefined, [ASSUMED]: undefined });
  update({ notice: null });
}

// An official projection and a saved plan are of one country. Returns what to say of leaving them.
function leaveCountry(code) {
  const [id, before, lines] = [officialId(), presentCountry() ?? countryQuestion()?.before, []];
  const named = codesOf(find(id));
  const fits = named.length ? named.includes(code) : !before || code === before || id === countryQuestion()?.id;
  if (id && code && !fits) {
    clearOfficial();
    lines.push(`${datasetName(id)} is no longer the official projection, as it was chosen for another country.`);
  }
  if (!code || code === before) return lines;
  const { name } = state.draft.request;
  if (name && before) {
    setValues({ name: undefined });
    lines.push(`The name “${name}” is cleared, as it was given for ${countryName(before)}.`);
  }
  if (state.draft.request.continue_from) {
    setValues(NO_UPDATE);
    lines.push("This no longer goes on from the earlier run, as the country has changed.");
  }
  forgetUpdates();
  return lines;
}

// Only a dataset that names other countries is left out of a new one.
function moveTo(code) {
  if (presentCountry() && presentCountry() !== code) noteGivenFor(presentCountry());
  const left = leaveCountry(code);
  const nameless = allUsed().filter((id) => !codesOf(find(id)).length);
  const dropped = allUsed().filter((id) => code && !nameless.includes(id) && !codesOf(find(id)).includes(code));
  const kept = nameless.filter((id) => code && id !== countryQuestion()?.id && code !== countryQuestion()?.before);
  setUnplaced(undefined);
  setValues({ "demography/country": code || undefined, ...without(dropped) });
  const listing = (words, ids) => (ids.length ? [`${words}: ${ids.map(datasetName).join(", ")}.`] : []);
  return [...left, ...listing("Left out, as they were chosen for another country", dropped), ...listing("Still in use, as they name no country", kept)];
}

const tell = (lines) => update({ notice: lines.join(" ") || null });

export function chooseCountry(code) {
  tell(moveTo(code));
  return attempt(takeYearOfArea, complain);
}

// A file of several countries has a year only once one of them is chosen.
async function takeYearOfArea() {
  const code = presentCountry();
  const id = usedDatasets().findLast((each) => find(each)?.countries?.length > 1 && codesOf(find(each)).includes(code));
  if (!id) return;
  const dataset = await call(`v1/datasets/${id}?country=${code}`);
  if (code === presentCountry() && isUsed(id)) tell([state.notice ?? [], takeYear(dataset)].flat());
}

export function countryQuestion() {
  const { unplaced, request } = state.draft;
  return unplaced && isUsed(unplaced.id) && !request.demography?.country ? unplaced : null;
}

// A file on its own needs no answer: if it has gaps, the service asks. Beside others, theirs would fill them unseen.
export function countryDoubts() {
  const asked = allUsed().length > 1 && countryQuestion();
  const text = asked && `Choose the country of ${datasetName(asked.id)}, or say under Data that it needs none.`;
  return text ? [{ path: "demography/country", text }] : [];
}

// Each of the next three changes the request to suit a dataset, and returns what to say of that.
function takeCountry(dataset) {
  const codes = codesOf(dataset);
  if (codes.includes(presentCountry())) return [];
  if (codes.length === 1) return [`The country is now ${countryName(codes[0])}, as in the file${dataset.title_country ? "'s title" : ""}.`, ...moveTo(codes[0])];
  const before = codes.length ? undefined : (presentCountry() ?? countryQuestion()?.before);
  moveTo("");
  setUnplaced({ id: dataset.id, before });
  return [`The file names ${codes.length ? "several countries" : "no country"}, so none is chosen yet.`];
}

// For a dataset that a field of the form has put into the request.
export const followDataset = (id) => tell(takeCountry(find(id)));

function takeFigures({ id, groups, moves }) {
  const deleted = allUsed().filter((each) => each !== id && state.datasets.items && !find(each));
  if (deleted.length) setValues(without(deleted));
  if (!groups && !moves?.length) {
    setValues(using([...usedDatasets().filter((each) => each !== id), id]));
    return [];
  }
  const [path, what] = groups ? ["regions", "regions"] : ["internal_migration", "moves"];
  const before = state.draft.request[path]?.dataset;
  const listedMoves = groups && Array.isArray(state.draft.request.internal_migration);
  setValues({ [path]: { dataset: id }, ...(listedMoves && { internal_migration: undefined }) });
  return before && before !== id ? [`The ${what} come from one file. That is now ${datasetName(id)}, in place of ${datasetName(before)}.`] : [];
}

function takeYear(dataset) {
  const years = countedYears(dataset).filter(Number.isInteger);
  if (!years.length || years.includes(state.draft.request.demography?.year)) return [];
  const past = years.filter((year) => year <= new Date().getFullYear());
  const year = past.length ? Math.max(...past) : Math.min(...years);
  setValues({ "demography/year": year });
  return [`The starting year is now ${year}, that of the file's ${past.length && years.length > 1 ? "latest " : ""}population.`];
}

// The years of a dataset's population, null among them if it is undated. There are none if it has no population.
function countedYears({ demography, groups }) {
  for (const block of [demography, ...Object.values(groups?.blocks ?? {})]) {
    const population = block?.female?.population ?? block?.total?.population;
    if (population) return population.years ?? [block.year ?? null];
  }
  return [];
}

// Takes a dataset with its content, which says whether it holds a nation, regions or moves.
export async function use(given) {
  const ofSeveral = given.demography === null && codesOf(given).includes(presentCountry());
  const dataset = ofSeveral ? await call(`v1/datasets/${given.id}?country=${presentCountry()}`) : given;
  const { id, groups, moves, amounts } = dataset;
  if (fillFromStored(dataset, datasetName(id))) return;
  if (Object.keys(amounts ?? {}).length) return tell([`This dataset holds money by age. Give its id, ${id}, to an account of the budget in the JSON.`]);
  if (groups && !countedYears(dataset).length) {
    return tell([
      `${datasetName(id)} is not used, as it has no population: the regions come from one file, which must have theirs.`,
      "To use several files together, upload them in one zip archive.",
    ]);
  }
  update({ notice: null });
  if (groups || moves?.length) ask("regions");
  else if (!accepts(state.draft.request.kind, "demography")) ask("reform");
  tell([...takeCountry(dataset), ...takeFigures(dataset), ...takeYear(dataset), ...(state.notice ? [state.notice] : [])]);
  if (dataset.demography === null) await takeYearOfArea();
}

async function takeOfficial(id) {
  const given = await call(`v1/datasets/${id}`);
  if (!accepts(state.draft.request.kind, "demography")) ask("projection");
  const ofSeveral = given.demography === null;
  if (ofSeveral && !codesOf(given).includes(presentCountry())) return tell([`${datasetName(id)} holds several countries. Choose one of them first.`]);
  const dataset = ofSeveral ? await call(`v1/datasets/${id}?country=${presentCountry()}`) : given;
  const years = countedYears({ demography: dataset.demography }).filter(Number.isFinite);
  if (years.length < 2) return tell([`${datasetName(id)} cannot be the official projection, which needs a whole population in several years.`]);
  clearOfficial();
  const lines = codesOf(dataset).length ? takeCountry(dataset) : [];
  setValues({ [OFFICIAL]: id });
  const first = Math.ceil(years[0]);
  if ((state.draft.request.demography.year ?? 2025) < first) {
    setValues({ "demography/year": first });
    lines.push(`The starting year is now ${first}, the first of the file.`);
  }
  tell([`The run with no reform now follows ${datasetName(id)}, from ${years[0]} to ${years.at(-1)}.`, ...lines]);
}

export const useAsOfficial = (id) => attempt(() => takeOfficial(id), complain);

export const useStored = (id) => attempt(async () => use(await call(`v1/datasets/${id}`)), complain);

export const loadDatasets = () =>
  attempt(async () => {
    const items = [];
    let cursor;
    do {
      const page = await patiently(`v1/datasets?${new URLSearchParams({ limit: 200, ...(cursor && { cursor }) })}`, { seconds: 20 });
      items.push(...page.items);
      cursor = page.next_cursor;
    } while (cursor);
    updatePart("datasets", { items, fault: null });
  }, complain);

export function showDataset(id) {
  updatePart("datasets", { shown: id, html: null });
  return id && attempt(async () => {
    const html = await call(`v1/datasets/${id}/view?${new URLSearchParams({ country: presentCountry() ?? "" })}`, { as: "text" });
    if (state.datasets.shown === id) updatePart("datasets", { html });
  }, complain);
}

export function deleteDataset(id) {
  if (!confirm(`Delete ${datasetName(id)} for good? Saved runs keep their results, but to change one of them you will have to upload the file again.`)) return;
  return attempt(async () => {
    await call(`v1/datasets/${id}`, { method: "DELETE", as: "text" });
    leaveOut(id);
    if (officialId() === id) clearOfficial();
    await loadDatasets();
  }, complain);
}

export function loadSources() {
  const text = requestText();
  if (state.open.view !== "data" || state.sources?.text === text) return;
  update({ sources: { text } });
  const settle = (outcome) => state.sources?.text === text && update({ sources: { text, ...outcome } });
  return attempt(
    async () => settle({ html: await call("v1/views/sources", { method: "POST", body: text, as: "text" }) }),
    (problem) => settle({ fault: problem.errors.length ? errorText(problem.errors[0]) : inWords(problem) }),
  );
}
