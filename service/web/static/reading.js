// Reading the chosen file. It is only previewed, as often as it is corrected, until the user uploads it.
import { attempt, call } from "./api.js";
import { loadDatasets, showDataset, use } from "./datasets.js";
import { aboutFile } from "./files.js";
import { layoutFrom, withCorrection } from "./layout.js";
import { blank, state, update, updatePart } from "./state.js";
import { inWords } from "./wording.js";

const LISTS = ["where", "label", "means"];
const READER_SORTS = ["invalid-file", "file-too-large"];
const CHANGED = "The file has changed since you chose it. Choose it again.";
let latest = new AbortController();

const partsOf = (text = "") => text.split(";").map((part) => part.trim()).filter(Boolean);
const canRead = (file) => file.slice(0, 1).arrayBuffer().then(() => true, () => false);

// A user who has gone on to a field or to the grid is left there.
function showOutcome(changes) {
  updatePart("upload", { busy: null, read: null, refusal: null, refusedUnseen: state.open.view !== "data", ...changes });
  document.getElementById("refused-file")?.scrollIntoView({ block: "nearest" });
  if (!document.activeElement?.closest("#request, #hints, #like, #sheet")) document.querySelector("#refusal, #ledger")?.focus();
}

export const refuse = (cause) => showOutcome({ refusal: { cause } });

async function showRefusal(problem, file, signal) {
  const [fault] = problem.errors;
  const ofTheReader = fault?.code && READER_SORTS.includes(problem.sort);
  const cause = ofTheReader ? aboutFile(fault, problem.file?.choices.length > 0) : (await canRead(file)) ? inWords(problem) : CHANGED;
  if (signal.aborted) return;
  const { sheets, layout, choices, keep_all } = problem.file ?? {};
  const refusal = { cause, choices, keep_all, hint: fault?.pointer.slice(1), code: fault?.code, params: fault?.params };
  showOutcome({ refusal, ...(sheets?.length && { sheets, layout }) });
}

// Only the latest reading counts. Storing cannot be called back, so nothing interrupts it.
async function post(path, busy, then) {
  const { file, hints, earlier, corrections } = state.upload;
  if (state.upload.busy === "storing") return;
  latest.abort();
  latest = new AbortController();
  const { signal } = latest;
  updatePart("upload", { busy });
  // A file that has changed is no longer the one that the grid shows.
  if (!(await canRead(file))) return refuse(CHANGED);
  const query = new URLSearchParams();
  for (const [hint, text] of Object.entries(hints)) {
    for (const value of LISTS.includes(hint) ? partsOf(text) : [text.trim()].filter(Boolean)) query.append(hint, value);
  }
  const body = new FormData();
  body.append("file", file);
  if (earlier || corrections.length) body.append("layout", JSON.stringify(layoutFrom(earlier?.layout, corrections)));
  await attempt(
    async () => then(await call(`${path}?${query}`, { method: "POST", body, signal, seconds: 3600 })),
    (problem) => showRefusal(problem, file, signal),
  );
}

export function reread(changes) {
  updatePart("upload", changes);
  return post("v1/datasets/preview", "reading", ({ sheets, layout, ledger, notices }) => showOutcome({ sheets, layout, read: { ledger, notices } }));
}

export const store = () =>
  post("v1/datasets", "storing", async (dataset) => {
    await loadDatasets();
    update({ upload: { ...blank().upload, stored: dataset.name } });
    await use(dataset);
    document.getElementById("file-country")?.focus();
    if (!state.upload.file) await showDataset(dataset.id);
  });

export const choose = (file) => reread({ ...blank().upload, file });
export const correct = (correction) => reread({ corrections: withCorrection(state.upload.corrections, correction) });
export const giveHints = (hints) => reread({ hints: { ...state.upload.hints, ...hints } });
export const answer = (hint, choice) => giveHints({ [hint]: LISTS.includes(hint) ? [...partsOf(state.upload.hints[hint]), choice].join("; ") : choice });

export function readLike(id) {
  if (!id) return reread({ earlier: null });
  const { file } = state.upload;
  return attempt(
    async () => {
      const { layout } = await call(`v1/datasets/${id}`);
      if (state.upload.file !== file) return;
      if (layout) await reread({ earlier: { id, layout } });
      else refuse("That dataset was stored by an earlier release, which did not keep how it was read. Choose another.");
    },
    (problem) => refuse(inWords(problem, "dataset")),
  );
}
