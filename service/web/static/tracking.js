// Updating a saved plan: the year to go on from, what really came, and what is already law.
import { attempt, patiently } from "./api.js";
import { field } from "./fields.js";
import { isObject, nameStep } from "./paths.js";
import { state, updatePart } from "./state.js";

export const OF_AN_UPDATE = ["continue_from", "committed_until"];
export const ADMITTED = "continue_from/admitted";
export const NO_UPDATE = Object.fromEntries(OF_AN_UPDATE.map((path) => [path, undefined]));

export const isUpdate = ({ kind, continue_from: from }) => kind === "plan" && typeof from?.scenario === "string";
export const earlierPlan = ({ continue_from: from }) => state.earlierPlans[from.scenario];
const firstYear = (request) => request.continue_from?.year ?? request.start_year ?? request.demography?.year ?? 2025;
const listed = (list) => (Array.isArray(list) ? list : []);

export function loadEarlierPlan() {
  const { request } = state.draft;
  if (!isUpdate(request) || !state.admitted || request.continue_from.scenario in state.earlierPlans) return;
  const id = request.continue_from.scenario;
  updatePart("earlierPlans", { [id]: undefined });
  return attempt(async () => {
    const saved = await patiently(`v1/scenarios/${encodeURIComponent(id)}?tables=`, { seconds: 20 });
    updatePart("earlierPlans", { [id]: saved.request });
    // If it cannot be found, the run says so.
  }, () => {});
}

// A saved plan, a year on. What was said of its own past is in its people already.
export function nextUpdate({ id, request }) {
  updatePart("earlierPlans", { [id]: request });
  const { name, committed_until: committed, ...rest } = request;
  const year = firstYear(request) + 1;
  return { ...rest, continue_from: { scenario: id, year }, ...(committed >= year && { committed_until: committed }) };
}

// A year or a programme that has a figure always has a field, so that none acts unseen.
function admittedFields(request) {
  const earlier = earlierPlan(request);
  const { year, admitted } = request.continue_from;
  const count = earlier ? Math.min(year, earlier.end_year) - firstYear(earlier) : 0;
  const passed = Array.from({ length: count }, (_, index) => firstYear(earlier) + index);
  const yearly = (path, given, words) =>
    [...new Set([...passed, ...listed(given?.years)])].sort().map((each) => field(`${path}/#${each}`, `${words} ${each}`, "count", "As planned"));
  const isTotal = Array.isArray(admitted?.years);
  const given = isObject(admitted) && !isTotal ? Object.keys(admitted) : [];
  const names = [...new Set([...listed(earlier?.streams).map(({ name }) => name), ...given])];
  // Figures are for all together or for each programme, so the first that is typed hides the others.
  const hiddenIf = (hidden) => (each) => ({ ...each, hidden });
  return [
    ...yearly(ADMITTED, admitted, "Really came in").map(hiddenIf(given.length > 0)),
    ...names.flatMap((name) => yearly(`${ADMITTED}/${nameStep(name)}`, admitted?.[name], `${name}: really came in`)).map(hiddenIf(isTotal)),
  ];
}

export function updateFields(request) {
  if (!isUpdate(request)) return [];
  return [
    field("continue_from/year", "Plan again from", "year"),
    field("committed_until", "The quota is law up to", "year", "No year"),
    ...admittedFields(request),
  ];
}
