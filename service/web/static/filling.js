// Fills the table of programmes, or of candidates, from a spreadsheet. The request then holds the
// figures themselves, so the file need not be stored.
import { attempt, call, download } from "./api.js";
import { button, h } from "./dom.js";
import { ask, hasExamplesNotes, NOTES, question, setValues } from "./draft.js";
import { aboutFile } from "./files.js";
import { isObject, same } from "./paths.js";
import { reread } from "./reading.js";
import { blank, state, update } from "./state.js";
import { inWords } from "./wording.js";

const listed = (field) => (Array.isArray(state.draft.request[field]) ? state.draft.request[field] : []);
const tell = (about) => update({ filling: { question: state.draft.question, ...about } });

// The sum of two schedules, or undefined if their ages or years differ.
function sum(one, other) {
  if (typeof one === "number" && typeof other === "number") return one + other;
  if (!isObject(one) || !isObject(other) || one.length !== other.length) return undefined;
  if (Array.isArray(one)) {
    const sums = one.map((each, index) => sum(each, other[index]));
    return sums.includes(undefined) ? undefined : sums;
  }
  const values = same({ ...one, values: 0 }, { ...other, values: 0 }) && sum(one.values, other.values);
  return values ? { ...one, values } : undefined;
}

// Each of the next two returns the `changes` to the request and the `lines` to say, or a `fault`.
function fromPools({ pools }) {
  const before = (name) => listed("streams").find((row) => row?.name === name);
  const streams = Object.entries(pools).map(([name, { total, female, male }]) => ({ ...before(name), name, pool: total ?? sum(female, male) }));
  const lacking = streams.find(({ pool }) => !pool);
  if (lacking) return { fault: `The file must give “${lacking.name}” for both sexes together, or for women and men at the same ages.` };
  const unpaid = streams.filter(({ earnings }) => !earnings).map(({ name }) => name);
  const lines = unpaid.length ? [`A pool has no earnings, so type those of ${unpaid.join(", ")}.`] : [];
  const ofOthers = state.draft.request.current_grid?.stream?.some?.((name) => name && !Object.hasOwn(pools, name));
  if (!ofOthers) return { changes: { streams }, lines };
  return { changes: { streams, current_grid: undefined }, lines: [...lines, "The current grid is left out, as it scores other streams."] };
}

function fromProgrammes({ streams }) {
  const fits = (group) => group?.streams?.every?.((name) => streams.some((each) => each.name === name));
  const [kept, dropped] = [true, false].map((keep) => listed("stream_groups").filter((group) => Boolean(fits(group)) === keep));
  if (!dropped.length) return { changes: { streams }, lines: [] };
  const lines = [`These groups are left out, as the file lacks some of their programmes: ${dropped.map((group) => group?.name).join(", ")}.`];
  return { changes: { streams, stream_groups: kept.length ? kept : undefined }, lines };
}

const READERS = { pool: fromPools, programmes: fromProgrammes };

function fill(dataset, name) {
  const { changes, lines, fault } = READERS[question().table.measure](dataset);
  if (fault) return tell({ fault });
  setValues({ ...changes, ...(hasExamplesNotes(state.draft.request) && { [NOTES]: undefined }) });
  const warnings = dataset.notices.filter(({ severity }) => severity !== "info").map((notice) => `Warning: ${aboutFile(notice)}`);
  tell({ words: [`The table was filled from ${name}, in place of its earlier rows.`, ...lines, ...warnings].join(" ") });
}

// Takes a stored dataset to its table, if it has one.
export function fillFromStored(dataset, name) {
  const measure = dataset.streams?.length ? "programmes" : Object.keys(dataset.pools ?? {}).length ? "pool" : null;
  if (!measure) return false;
  if (question().table?.measure !== measure) ask(measure === "pool" ? "candidates" : "programmes");
  // A slip in the JSON keeps the question as it is, and the form says so.
  if (question().table?.measure !== measure) return true;
  fill(dataset, name);
  update({ notice: state.filling.fault ?? `${name} now fills the table “${question().table.title}”, which you find under Answer.` });
  return true;
}

function takeFile({ target }, measure) {
  const [file] = target.files;
  if (!file) return;
  const body = new FormData();
  body.append("file", file);
  target.value = "";
  tell({ words: `Reading ${file.name}…` });
  // Another file or another question may have come since.
  const { filling } = state;
  const isAwaited = () => state.filling === filling && state.draft.question === filling.question;
  return attempt(
    async () => {
      const dataset = await call(`v1/datasets/preview?measure=${measure}`, { method: "POST", body });
      if (isAwaited()) fill(dataset, file.name);
    },
    (problem) => isAwaited() && tell({ fault: problem.errors[0]?.code ? aboutFile(problem.errors[0]) : inWords(problem), file }),
  );
}

export function fileChoice({ measure }) {
  const address = `v1/datasets/template.csv?measure=${measure}&bom=true`;
  const template = (event) => {
    event.preventDefault();
    attempt(() => download(address, `demopt-${measure}.csv`), (problem) => tell({ fault: inWords(problem) }));
  };
  return measure && [
    h("input", { id: "rows-file", type: "file", class: "unseen", onchange: (event) => takeFile(event, measure) }),
    h("label", { for: "rows-file", class: "button" }, "Fill from a spreadsheet"),
    h("a", { href: address, onclick: template }, "Template"),
  ];
}

export function fileOutcome({ measure }) {
  const { words, fault, file } = state.filling?.question === state.draft.question ? state.filling : {};
  // The grid under Data corrects tables by age, which a table of programmes is not.
  const canCorrect = file && measure === "pool";
  const correct = () => {
    update({ filling: null });
    location.hash = "data";
    reread({ ...blank().upload, file, hints: { measure } });
  };
  return h("div", { id: "filled", role: "status" },
    words && h("p", { class: "notice" }, words),
    fault && h("p", { class: "unmet" }, `The table is unchanged. ${fault} `, canCorrect && button("Correct how the file is read", correct, { class: "link" })),
  );
}
