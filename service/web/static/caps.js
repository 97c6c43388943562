// The cap that a question starts from, until the user sets one. A preview gives the peak with no
// reform and the lowest that can be had, and the cap lies a third of the way down.
import { attempt, patiently } from "./api.js";
import { reviseSubject, subject } from "./draft.js";
import { cap } from "./fields.js";
import { withValue } from "./paths.js";
import { LOWEST_PEAK, QUESTIONS } from "./questions.js";
import { state, update } from "./state.js";

const SHARE_OF_THE_GAIN = 1 / 3;
// By the preview's text: its summary, null if it was refused, or a promise while it is solved.
const previews = new Map();

const question = () => QUESTIONS[subject().id];

export const forgetCaps = () => previews.clear();

// Only what defines the ratio counts. A cap that followed the reforms would hide what they do.
function previewText() {
  const { chosen, json } = state.draft;
  const { request } = subject();
  if (!question().peaks || cap.path in chosen || json !== null || !request.demography) return null;
  const { adjust, ...demography } = request.demography;
  return JSON.stringify({ ...LOWEST_PEAK, demography, weights: request.weights, working_ages: request.working_ages });
}

function capFrom(summary) {
  const [usual, lowest] = [`baseline_${question().peaks}`, question().peaks].map((name) => summary[name]);
  const aim = usual - SHARE_OF_THE_GAIN * (usual - lowest);
  const level = [2, 3].map((digits) => Number(aim.toFixed(digits))).find((each) => lowest < each && each < usual - 0.001);
  return { usual, lowest, level: level ?? Math.ceil(100 * usual) / 100, needsReform: level !== undefined };
}

// Null if the cap is the user's, and otherwise what is known of it.
export function startingCap() {
  const text = previewText();
  if (!text) return null;
  const summary = previews.get(text);
  if (summary === undefined || summary instanceof Promise) return { awaited: true };
  return summary?.feasible ? capFrom(summary) : { unknown: true };
}

export function showCap() {
  const { unknown, level: found } = startingCap() ?? {};
  // If none is found, the last country's must not stay.
  const level = unknown ? question().start[cap.path] : found;
  const { request } = subject();
  if (level !== undefined && request[cap.path] !== level) reviseSubject(withValue(request, cap.path, level));
}

async function preview(body) {
  let summary = null;
  await attempt(async () => ({ summary } = await patiently("v1/previews?tables=", { method: "POST", body })), () => {});
  if (previews.has(body)) previews.set(body, summary);
  update({});
}

export function findCap() {
  const text = previewText();
  if (text && !previews.has(text)) previews.set(text, preview(text));
  return previews.get(text);
}
