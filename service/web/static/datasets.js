// The stored datasets, and which of them the request uses. The country and its datasets move together.
import { attempt, call, patiently } from "./api.js";
import { accepts, countryName, findCountry } from "./catalogue.js";
import { ask, requestText, setValues } from "./draft.js";
import { state, update, updatePart } from "./state.js";
import { inWords, plainly } from "./wording.js";

const find = (id) => state.datasets.items?.find((item) => item.id === id);
const complain = (problem) => updatePart("datasets", { fault: inWords(problem, "dataset") });
const codesOf = (dataset) => (dataset?.countries ?? []).map((name) => findCountry(name)?.[0]).filter(Boolean);
const presentCountry = () => findCountry(state.draft.request.demography?.country)?.[0];

export const datasetName = (id) => find(id)?.name ?? (find(id) || !state.datasets.items ? String(id) : "A dataset that cannot be found");

export function usedDatasets() {
  const ids = state.draft.request.demography?.datasets;
  return Array.isArray(ids) ? ids : [];
}

const using = (ids) => ({ "demography/datasets": ids.length ? ids : undefined });

export function isUsed(id) {
  const { regions, internal_migration } = state.draft.request;
  return [...usedDatasets(), regions?.dataset, internal_migration?.dataset].includes(id);
}

export function leaveOut(id) {
  const named = ["regions", "internal_migration"].filter((path) => state.draft.request[path]?.dataset === id);
  if (isUsed(id)) setValues({ ...using(usedDatasets().filter((each) => each !== id)), ...Object.fromEntries(named.map((path) => [path, undefined])) });
}

// Datasets stay with a new country if they are of it, or if it is the first one named for them.
export function chooseCountry(code) {
  const stays = (id) => !code || codesOf(find(id)).includes(code) || (!presentCountry() && !codesOf(find(id)).length);
  const dropped = usedDatasets().filter((id) => !stays(id));
  setValues({ "demography/country": code || undefined, ...using(usedDatasets().filter(stays)) });
  update({ notice: dropped.length ? `Left out, as they were chosen for another country: ${dropped.map(datasetName).join(", ")}.` : null });
}

// Takes a dataset with its content, which says whether it holds a nation, regions or moves.
export function use(dataset) {
  const { id, groups, moves, amounts, demography } = dataset;
  if (Object.keys(amounts ?? {}).length) {
    return update({ notice: `This dataset holds money by age. Give its id, ${id}, to an account of the budget in the JSON.` });
  }
  const regional = Boolean(groups || moves?.length);
  if (regional) ask("regions");
  else if (!accepts(state.draft.request.kind, "demography")) ask("reform");
  const codes = codesOf(dataset);
  const first = !usedDatasets().length && !state.draft.request.regions?.dataset;
  if (codes.length === 1 && codes[0] !== presentCountry()) {
    chooseCountry(codes[0]);
    update({ notice: `The country is now ${countryName(codes[0])}, as in the file. ${state.notice ?? ""}` });
  } else if (!codes.includes(presentCountry()) && first) {
    chooseCountry("");
    update({ notice: "The file does not say that it is of the country that was chosen. Choose the country whose rates should fill its gaps, or none if your data are complete." });
  }
  const listedMoves = Array.isArray(state.draft.request.internal_migration);
  if (groups) setValues({ regions: { dataset: id }, ...(listedMoves && { internal_migration: undefined }) });
  else if (regional) setValues({ internal_migration: { dataset: id } });
  else setValues(using([...usedDatasets().filter((each) => each !== id), id]));
  const counted = [demography, ...Object.values(groups?.blocks ?? {})].find((block) => block?.year && ["female", "total"].some((sex) => block[sex]?.population));
  if (counted && counted.year !== state.draft.request.demography?.year) {
    setValues({ "demography/year": counted.year });
    update({ notice: `${state.notice ?? ""} The starting year is now ${counted.year}, that of the file's population.` });
  }
}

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
  if (!confirm(`Delete ${datasetName(id)} for good? Saved runs keep their own copy.`)) return;
  return attempt(async () => {
    await call(`v1/datasets/${id}`, { method: "DELETE", as: "text" });
    leaveOut(id);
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
    (problem) => settle({ fault: problem.errors.length ? plainly(problem.errors[0].detail) : inWords(problem) }),
  );
}
