// Getting answers. The address says what is open: #explore, #scenario=ID, #data or #audit.
import { attempt, call, patiently, Problem } from "./api.js";
import { replaceForm } from "./aside.js";
import { loadAudit } from "./audit.js";
import { mayStore } from "./caller.js";
import { findCap, startingCap } from "./caps.js";
import { carriedDoubts } from "./carried.js";
import { accepts } from "./catalogue.js";
import { countryDoubts, loadSources } from "./datasets.js";
import { doubts, question, requestText } from "./draft.js";
import { flowsAwaited } from "./flows.js";
import { loadHistory } from "./history.js";
import { setOptions } from "./options.js";
import { same } from "./paths.js";
import { state, update, updatePart } from "./state.js";
import { faultsOf, inWords, placeOf } from "./wording.js";

const WAITING = { queued: "Waiting for a solver…", running: "Solving…" };
const TOO_LONG = "This takes too long to explore. Save it, and it will be solved in the background.";
const TOO_LONG_TO_VIEW = "This takes too long to explore. Ask an analyst to save it, which solves it in the background.";
let current = new AbortController();

// Drops whatever answer was awaited, and returns the signal for the next.
function begin(work, changes) {
  current.abort();
  current = new AbortController();
  update({ work, problem: null, optionsNote: null, ...changes });
  return current.signal;
}

export const stop = () => begin(null);

const reconnecting = ({ status }) =>
  updatePart("work", { words: status === 429 ? WAITING.queued : "The connection is lost. Trying again…" });

const fail = (problem) => update({ work: null, problem: { text: inWords(problem), again: !problem.status || problem.status >= 429 } });

export const reveal = () => document.getElementById("answer")?.scrollIntoView();

export function focusFault() {
  const field = document.querySelector("[aria-invalid]");
  for (let fold = field?.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  field?.focus();
}

function arrive(result, { focus = true } = {}) {
  update({ result, work: null });
  if (!focus) return;
  reveal();
  // On a small screen, the sliders and buttons give way to the headline.
  document.querySelector("#view .headline")?.scrollIntoView({ block: "nearest" });
  document.querySelector("#view h1")?.focus({ preventScroll: true });
}

// Shows a refusal at the fields, if the form still holds the request that was refused.
function refuse(problem, text, { focus }) {
  if (problem.sort === "time-limit") return update({ work: null, problem: mayStore() ? { text: TOO_LONG, save: text } : { text: TOO_LONG_TO_VIEW } });
  if (![400, 413, 422].includes(problem.status) || text !== requestText()) return fail(problem);
  const faults = faultsOf(problem, question(), state.draft.request);
  update({ work: null, faults, problem: { text: `This cannot be solved as it stands. ${faults[0].text}` } });
  if (focus) focusFault();
}

function explore(text, { focus = true, scales, quick = false } = {}) {
  const open = { view: "explore", ids: [] };
  const signal = begin({ words: WAITING.running, text, quick }, { open, explored: text, faults: [] });
  if (location.hash !== "#explore") history.pushState(null, "", "#explore");
  const body = quick ? JSON.stringify({ ...JSON.parse(text), diagnostics: false }) : text;
  const options = { method: "POST", body, as: "text", headers: { Accept: "text/html" }, signal };
  return attempt(
    async () => arrive({ text, request: JSON.parse(text), html: await patiently("v1/previews", options, reconnecting), scales, quick }, { focus }),
    (problem) => refuse(problem, text, { focus }),
  );
}

// The starting values that depend on the country must arrive first.
async function runOnceReady(options) {
  const signal = begin({ words: WAITING.running });
  if (!options.bySlider) reveal();
  await Promise.all([findCap(), flowsAwaited()]);
  if (signal.aborted) return;
  stop();
  return run(options);
}

// Solves the request on the form, storing nothing. A slider's run leaves the focus where it is.
// While it is still moving, the diagnostics are left out.
export function run({ bySlider = false, moving = false } = {}) {
  const faults = [...doubts(), ...countryDoubts(), ...carriedDoubts()];
  if (faults.length) {
    update({ faults });
    return focusFault();
  }
  if (startingCap()?.awaited || flowsAwaited()) return runOnceReady({ bySlider, moving });
  const text = requestText();
  const { request } = state.draft;
  const quick = moving && accepts(request.kind, "diagnostics") && (["plan", "frontier"].includes(request.kind) || Boolean(request.economy));
  const serves = (answer) => text === answer?.text && (quick || !answer.quick);
  if (serves(state.work)) return;
  if (bySlider && serves(state.result) && !state.result.id) return begin(null, { explored: text });
  if (!bySlider && state.result?.text !== text) update({ ghost: state.result });
  const solving = explore(text, { focus: !bySlider, scales: bySlider ? state.sliding?.scales : undefined, quick });
  if (!bySlider) reveal();
  return solving;
}

export async function save(text) {
  if (state.work?.saving) return;
  const signal = begin({ words: "Saving…", saving: true });
  const headers = { "Idempotency-Key": crypto.getRandomValues(new Uint32Array(4)).join("-") };
  await attempt(async () => {
    const { id } = await patiently("v1/scenarios", { method: "POST", body: text, headers, signal, seconds: 30 }, reconnecting);
    // The answer stays on show while its stored copy is solved.
    if (text === state.result?.text || same(JSON.parse(text), named(state.result?.request))) updatePart("result", { id });
    location.hash = `scenario=${id}`;
  }, fail);
}

// A name that is typed after the run belongs to it.
export const named = (request) => request && { ...request, name: state.draft.request.name };

async function openScenario(id, signal) {
  if (!id) throw new Problem({ status: 404 });
  const path = `v1/scenarios/${encodeURIComponent(id)}`;
  const read = (query, headers) => patiently(`${path}${query}`, { signal, headers, seconds: 10 }, reconnecting);
  let scenario = await read("?tables=");
  if (scenario.status in WAITING) loadHistory();
  while (scenario.status in WAITING) {
    update({ work: { words: WAITING[scenario.status], progress: scenario.progress, cancel: `${path}/cancel` } });
    scenario = await read("?tables=", { Prefer: "wait=1" });
  }
  loadHistory();
  const { request, error } = scenario;
  const result = { id, request, text: JSON.stringify(request), stored: scenario };
  if (!scenario.result) {
    return update({ result, work: null, problem: { text: error ? inWords(new Problem(error)) : "This run was cancelled." } });
  }
  const html = await patiently(`v1/views?id=${encodeURIComponent(id)}`, { as: "text", signal }, reconnecting);
  arrive({ ...result, html });
}

// A link of the form #compare=ID,ID shows those saved runs as options.
async function openComparison(ids, signal) {
  if (ids.includes("")) throw new Problem({ status: 404 });
  const runs = await Promise.all(ids.map((id) => patiently(`v1/scenarios/${encodeURIComponent(id)}?tables=`, { signal }, reconnecting)));
  const options = runs.map(({ id, request }, index) => ({ name: `${index + 1}. ${request.name ?? placeOf(request)}`.slice(0, 60), request: { scenario: id } }));
  replaceForm({ kind: "options", options });
  history.replaceState(null, "", "#explore");
  await run();
}

export function route() {
  const address = new URLSearchParams(location.hash.slice(1));
  const view = ["scenario", "compare", "explore", "data", "audit"].find((name) => address.has(name)) ?? "start";
  const ids = (address.get(view) ?? "").split(",");
  const { result, explored } = state;
  if (view === "explore" && explored) {
    if (result?.text !== explored || result.id) update({ result: null, ghost: null });
    return state.result ? begin(null, { open: { view, ids } }) : explore(explored);
  }
  if (view === "data" || view === "audit") {
    begin(null, { open: { view, ids } });
    document.querySelector("main").scrollIntoView();
    return view === "data" ? loadSources() : loadAudit();
  }
  const stored = view === "scenario" || view === "compare";
  const open = { view: view === "scenario" ? view : "start", ids };
  const signal = begin(stored ? { words: "Opening…" } : null, { open, ghost: null, result: stored && result?.id === ids[0] ? result : null });
  if (stored) reveal();
  return stored && attempt(() => (view === "scenario" ? openScenario(ids[0], signal) : openComparison(ids, signal)), fail);
}

// The address goes back to the answer on show, so that a reload does not start the run again.
export function cancel() {
  const { work, result, open } = state;
  if (work.cancel) return attempt(() => call(work.cancel, { method: "POST" }), fail);
  if (open.view !== "explore") return stop();
  const explored = result && !result.id ? result.text : null;
  begin(null, { explored });
  if (!explored) location.replace(result ? `#scenario=${result.id}` : "#");
}

export function remove(id) {
  if (!confirm("Delete this run for good?")) return;
  return attempt(async () => {
    await call(`v1/scenarios/${encodeURIComponent(id)}`, { method: "DELETE", as: "text" });
    updatePart("history", { items: state.history.items.filter((item) => item.id !== id) });
    setOptions(state.options.map((option) => (option.scenario === id ? { ...option, scenario: undefined } : option)));
    location.replace("#");
  }, fail);
}
