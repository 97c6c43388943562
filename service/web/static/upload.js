// Uploading a file. Hints belong to one file, and go with it.
import { attempt, call, download } from "./api.js";
import { measures, units } from "./catalogue.js";
import { loadDatasets, showDataset, use } from "./datasets.js";
import { button, h, options } from "./dom.js";
import { aboutFile, choiceName, dimensionName, HINT_LABELS } from "./files.js";
import { blank, state, update, updatePart } from "./state.js";
import { inWords } from "./wording.js";

const CHOICES = { measure: measures, sex: ["female", "male", "total"], unit: units, decimal: ["point", "comma"] };
const SUCH_AS = { where: "name:value; name:value", by: "region", cells: "A5:D105", ages: "Column A, or row 5", label: "B:female; C:male" };
const LISTS = ["where", "label"];
const ROLES = [["", "–"], ["ages", "Ages"], ["female", "Women"], ["male", "Men"], ["total", "Both sexes"]];
const READER_SORTS = ["invalid-file", "file-too-large"];
const MOST_TITLES = 5;
const CHANGED = "The file has changed since you chose it. Choose it again.";

const partsOf = (text = "") => text.split(";").map((part) => part.trim()).filter(Boolean);
const setHints = (hints) => updatePart("upload", { hints: { ...state.upload.hints, ...hints } });
const canRead = (file) => file.slice(0, 1).arrayBuffer().then(() => true, () => false);

function choose({ target }) {
  if (!target.files.length) return;
  update({ upload: { ...blank().upload, file: target.files[0] } });
  // Emptied, the control reports the same file again once it has been corrected.
  target.value = "";
}

function refused(refusal) {
  updatePart("upload", { sending: false, refusal, sheet: 0 });
  document.getElementById("refusal").focus();
}

async function send() {
  const { file, hints, sending } = state.upload;
  if (sending) return;
  updatePart("upload", { sending: true });
  if (!(await canRead(file))) return refused({ cause: CHANGED });
  const query = new URLSearchParams();
  for (const [hint, text] of Object.entries(hints)) {
    for (const value of LISTS.includes(hint) ? partsOf(text) : [text.trim()].filter(Boolean)) query.append(hint, value);
  }
  const body = new FormData();
  body.append("file", file);
  await attempt(
    async () => {
      const dataset = await call(`v1/datasets?${query}`, { method: "POST", body, seconds: 3600 });
      await loadDatasets();
      update({ upload: { ...blank().upload, stored: dataset.name } });
      await use(dataset);
      await showDataset(dataset.id);
    },
    async (problem) => {
      const [fault] = problem.errors;
      const ofTheReader = fault?.code && READER_SORTS.includes(problem.sort);
      const cause = ofTheReader ? aboutFile(fault, problem.file?.choices.length > 0) : (await canRead(file)) ? inWords(problem) : CHANGED;
      refused({ ...problem.file, cause, hint: fault?.pointer.slice(1) });
    },
  );
}

function hintField(hint) {
  const id = `hint-${hint}`;
  const props = { id, value: state.upload.hints[hint] ?? "", oninput: ({ target }) => setHints({ [hint]: target.value }) };
  const pairs = CHOICES[hint]?.map((choice) => [choice, choiceName(hint, choice)]);
  return h("div", { class: "field" },
    h("label", { for: id }, HINT_LABELS[hint]),
    pairs ? h("select", props, options([["", "As in the file"], ...pairs])) : h("input", { ...props, placeholder: SUCH_AS[hint] }),
  );
}

function answers({ hint, choices, keep_all }) {
  const answer = (choice) => {
    setHints({ [hint]: LISTS.includes(hint) ? [...partsOf(state.upload.hints[hint]), choice].join("; ") : choice });
    send();
  };
  const keepAll = () => {
    setHints(keep_all);
    send();
  };
  // Only one dimension can be kept apart.
  const all = keep_all?.by ? !state.upload.hints.by && `Keep each ${dimensionName(keep_all.by)}` : keep_all?.country && "Keep all areas";
  return h("div", { class: "actions choices", role: "group", "aria-label": HINT_LABELS[hint] },
    all && button(all, keepAll, { disabled: state.upload.sending }),
    choices.map((choice) => button(choiceName(hint, choice), () => answer(choice), { disabled: state.upload.sending })),
  );
}

// A place is a column's letter or a row's number. Pointing at one writes the hints.
function roleChoice(place, words, sheet) {
  const { ages, label } = state.upload.hints;
  const others = partsOf(label).filter((part) => !part.startsWith(`${place}:`));
  const own = partsOf(label).find((part) => part.startsWith(`${place}:`))?.slice(place.length + 1);
  const onchange = ({ target: { value } }) =>
    setHints({
      ages: value === "ages" ? place : ages === place ? "" : (ages ?? ""),
      label: [...others, ...(value && value !== "ages" ? [`${place}:${value}`] : [])].join("; "),
      ...(sheet && { sheet }),
    });
  return [place, " ", h("select", { value: ages === place ? "ages" : (own ?? ""), onchange, "aria-label": `${words} ${place} holds` }, options(ROLES))];
}

// Rows with their places, without the blank ones, and without a block of titles that would hide the table.
function worthShowing(rows) {
  const filled = [...rows.entries()].filter(([, row]) => row.some(Boolean));
  const wide = filled.map(([, row]) => row.filter(Boolean).length > 1);
  // A comma may cut one title in two, but a table has several such rows together.
  const table = wide.findIndex((each, index) => each && wide[index + 1]);
  return table > MOST_TITLES + 1 ? filled.slice(table - 1) : filled;
}

function firstRows(sheets) {
  const { name, rows } = sheets[state.upload.sheet];
  const sheet = sheets.length > 1 ? name : "";
  const letters = Array.from({ length: Math.max(0, ...rows.map((row) => row.length)) }, (_, index) => String.fromCharCode(65 + index));
  const shown = worthShowing(rows);
  const turn = ({ target }) => updatePart("upload", { sheet: Number(target.value) });
  return rows.length + sheets.length > 1 && [
    h("p", {}, `These are the file's first rows${shown[0]?.[0] > MOST_TITLES ? " below its titles" : ""}. If it was misread, point at the ages and at each sex, and upload it again.`),
    sheet && h("label", {}, "Show the sheet ", h("select", { value: state.upload.sheet, onchange: turn }, options(sheets.map((each, index) => [index, each.name])))),
    h("div", { id: "first-rows", class: "scroll" },
      h("table", {},
        h("thead", {}, h("tr", {}, h("td", {}), letters.map((letter) => h("th", { scope: "col" }, roleChoice(letter, "Column", sheet))))),
        h("tbody", {}, shown.map(([index, row]) =>
          h("tr", {}, h("th", { scope: "row" }, roleChoice(String(index + 1), "Row", sheet)), letters.map((_, column) => h("td", {}, row[column]))),
        )),
      ),
    ),
  ];
}

function template(event) {
  event.preventDefault();
  attempt(() => download("v1/datasets/template.csv?bom=true", "demopt-template.csv"), (problem) => refused({ cause: inWords(problem) }));
}

export function uploadView() {
  const { file, hints, refusal, sending, stored } = state.upload;
  const given = Object.entries(hints).filter(([, value]) => value).map(([hint, value]) => `${HINT_LABELS[hint]}: ${value}`);
  return h("section", { id: "upload" },
    h("h2", {}, "Upload your own statistics"),
    h("p", { class: "quiet" }, "Send them as your office publishes them, or in this ", h("a", { href: "v1/datasets/template.csv?bom=true", onclick: template }, "template"), "."),
    h("div", { class: "actions" },
      h("input", { id: "file", type: "file", class: "unseen", onchange: choose, disabled: sending }),
      h("label", { for: "file", class: "button" }, "Choose a file"),
      button("Upload", send, { id: "send-file", class: "primary", disabled: !file || sending }),
      h("span", { id: "upload-status", role: "status" }, sending ? `Reading ${file.name}…` : stored ? `${stored} is stored.` : file?.name),
    ),
    // The form says this too, but on a phone the form is out of sight.
    state.notice && h("p", { id: "data-notice", class: "notice" }, state.notice),
    refusal && h("div", {},
      h("p", { id: "refusal", class: "error", role: "alert", tabindex: -1 }, refusal.cause),
      refusal.choices?.length > 0 && answers(refusal),
      refusal.sheets?.length > 0 && firstRows(refusal.sheets),
    ),
    file && h("details", { id: "hints", open: Boolean(refusal?.hint in HINT_LABELS && !refusal.choices?.length) },
      h("summary", {}, given.length ? `Hints for this file (${given.join("; ")})` : "Hints for this file, if it needs any"),
      h("div", { class: "hints" }, Object.keys(HINT_LABELS).map(hintField)),
    ),
  );
}
