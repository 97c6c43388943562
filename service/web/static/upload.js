// Choosing a file, seeing how it was read, and uploading it. Hints and corrections go with their file.
import { attempt, download } from "./api.js";
import { countries, countryName, measures, units } from "./catalogue.js";
import { chooseCountry, countryQuestion, datasetName, showDataset } from "./datasets.js";
import { button, h, options } from "./dom.js";
import { aboutFile, choiceName, dimensionName, HINT_LABELS } from "./files.js";
import { gridView } from "./grid.js";
import { ledgerView } from "./ledger.js";
import { meaningForm, meaningList } from "./pointing.js";
import { answer, choose, giveHints, readLike, refuse, reread, store } from "./reading.js";
import { correctionInWords } from "./roles.js";
import { state, update, updatePart } from "./state.js";
import { inWords } from "./wording.js";

const CHOICES = { measure: measures, sex: ["female", "male", "total"], unit: units, decimal: ["point", "comma"] };
const SUCH_AS = { where: "name:value; name:value", by: "region", encoding: "windows-1250" };

const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const isWarning = ({ severity }) => severity !== "info";
export const noticeRow = (notice) => h("li", { class: isWarning(notice) && "unmet" }, isWarning(notice) ? `Warning: ${aboutFile(notice)}` : aboutFile(notice));

function takeFile({ target }) {
  if (target.files.length) {
    // What was said of the last file would be taken for this one's.
    update({ notice: null });
    showDataset(null);
    choose(target.files[0]);
  }
  // Emptied, the control reports the same file again once it has been corrected.
  target.value = "";
}

function hintField(hint) {
  const id = `hint-${hint}`;
  const oninput = ({ target }) => updatePart("upload", { hints: { ...state.upload.hints, [hint]: target.value } });
  const props = { id, value: state.upload.hints[hint] ?? "", oninput, onchange: ({ target }) => giveHints({ [hint]: target.value }) };
  const pairs = CHOICES[hint]?.map((choice) => [choice, choiceName(hint, choice)]);
  return h("div", { class: "field" },
    h("label", { for: id }, HINT_LABELS[hint]),
    pairs ? h("select", props, options([["", "As in the file"], ...pairs])) : h("input", { ...props, placeholder: SUCH_AS[hint] }),
  );
}

function answers({ hint, choices, keep_all }) {
  const disabled = Boolean(state.upload.busy);
  // Only one dimension can be kept apart.
  const all = keep_all?.by ? !state.upload.hints.by && `Keep each ${dimensionName(keep_all.by)}` : keep_all?.country && "Keep all areas";
  return h("div", { class: "actions choices", role: "group", "aria-label": HINT_LABELS[hint] ?? "Answers" },
    all && button(all, () => giveHints(keep_all), { disabled }),
    choices.map((choice) => button(choiceName(hint, choice), () => answer(hint, choice), { disabled })),
  );
}

function refusalView(refusal) {
  const { earlier } = state.upload;
  const { cause, choices, code, params } = refusal;
  const sameYear = () => reread({ earlier: { ...earlier, layout: { ...earlier.layout, stated_years: undefined } } });
  return h("div", {},
    h("p", { id: "refusal", class: "error", role: "alert", tabindex: -1 }, capitalised(cause)),
    choices?.length > 0 && answers(refusal),
    code === "file_bad_age" && params.cell && meaningForm(params.cell),
    code === "file_layout_of_another_year" && earlier && button(`This file is of ${params.years.join(", ")} too`, sameYear),
  );
}

// A refusal may come after the user has left Data, so it shows wherever they are.
export function refusalElsewhere() {
  const { file, refusal, refusedUnseen } = state.upload;
  return refusal && refusedUnseen && state.open.view !== "data" && h("p", { id: "refused-file", role: "alert" },
    `${file?.name ?? "The file"} is not stored. ${capitalised(refusal.cause)} `,
    h("a", { href: "#data" }, "See it under Data"), " ",
    button("Dismiss", () => updatePart("upload", { refusedUnseen: false }), { class: "link" }),
  );
}

const noteList = (notices) => notices.length > 0 && h("ul", { class: "notes" }, notices.map(noticeRow));

// The ledger tells of leftover cells itself.
const readView = ({ ledger, notices }) =>
  h("div", {}, ledgerView(ledger), noteList(notices.filter((notice) => isWarning(notice) && notice.code !== "file_cells_unexplained")));

function earlierChoice() {
  const { earlier, busy } = state.upload;
  const stored = (state.datasets.items ?? []).map(({ id }) => [id, datasetName(id)]);
  return stored.length > 0 && h("div", { id: "like", class: "field" },
    h("label", { for: "earlier" }, "Read it like an earlier file"),
    h("select", { id: "earlier", value: earlier?.id ?? "", disabled: busy === "storing", onchange: ({ target }) => readLike(target.value) }, options([["", "No, read it afresh"], ...stored])),
  );
}

function givenList() {
  const { corrections, hints, busy } = state.upload;
  const given = [
    ...corrections.map((each) => [correctionInWords(each), () => reread({ corrections: corrections.filter((other) => other !== each) })]),
    ...Object.entries(hints).filter(([, value]) => value).map(([hint, value]) => [`${HINT_LABELS[hint] ?? "Answer"}: ${choiceName(hint === "where" ? "" : hint, value)}`, () => giveHints({ [hint]: "" })]),
  ];
  return given.length > 0 && h("div", { id: "given" },
    h("h3", {}, "What you have said of this file"),
    h("ul", { class: "plain" }, given.map(([words, undo]) => h("li", {}, words, " ", button("Undo", undo, { class: "link", disabled: busy === "storing", "aria-label": `Undo ${words}` })))),
  );
}

function countryForm({ id, before }) {
  const onsubmit = (event) => {
    event.preventDefault();
    chooseCountry(event.target.elements["file-country"].value);
  };
  return h("form", { id: "which-country", class: "notice", onsubmit },
    h("div", { class: "actions" },
      h("div", { class: "field" },
        h("label", { for: "file-country" }, `Which country is ${datasetName(id)} of? Its rates fill the file's gaps.`),
        h("select", { id: "file-country", required: true }, options([["", "Choose…"], ...countries])),
      ),
      h("button", { type: "submit", class: "primary" }, "Use this country"),
      before && button(`${countryName(before)}, as before`, () => chooseCountry(before)),
      button("None: my data are complete", () => chooseCountry("")),
    ),
  );
}

function template(event) {
  event.preventDefault();
  attempt(() => download("v1/datasets/template.csv?bom=true", "demopt-template.csv"), (problem) => refuse(inWords(problem)));
}

function status() {
  const { file, busy, read, stored } = state.upload;
  if (busy) return `Reading ${file.name}…`;
  if (read) return `${file.name} is not stored yet. Check it below, then press Upload.`;
  return stored ? `${stored} is stored.` : file?.name;
}

export function uploadView() {
  const { file, refusal, read, busy } = state.upload;
  const asked = !file && countryQuestion();
  const needsHint = refusal?.code === "file_layout_of_another_year" || (refusal?.hint in HINT_LABELS && !refusal.choices?.length);
  return h("section", { id: "upload" },
    h("h2", {}, "Upload your own statistics"),
    h("p", { class: "quiet" }, "Send them as your office publishes them, or in this ", h("a", { href: "v1/datasets/template.csv?bom=true", onclick: template }, "template"), "."),
    h("div", { class: "actions" },
      h("input", { id: "file", type: "file", class: "unseen", onchange: takeFile, disabled: busy === "storing" }),
      h("label", { for: "file", class: "button" }, "Choose a file"),
      button("Upload", store, { id: "send-file", class: !refusal && "primary", disabled: !file || busy === "storing" }),
      h("span", { id: "upload-status", role: "status" }, status()),
    ),
    // The form says this too, but on a phone the form is out of sight.
    !file && state.notice && h("p", { id: "data-notice", class: "notice" }, state.notice),
    asked && countryForm(asked),
    file && earlierChoice(),
    refusal && refusalView(refusal),
    read && readView(read),
    gridView(),
    givenList(),
    file && h("details", { id: "hints", open: needsHint, inert: busy === "storing" },
      h("summary", {}, "Hints for the whole file, if it needs any"),
      h("div", { class: "hints" }, Object.keys(HINT_LABELS).map(hintField)),
    ),
    read && h("div", { id: "read-notes" }, h("h3", {}, "What was found"), noteList(read.notices.filter((notice) => !isWarning(notice)))),
    meaningList(),
  );
}
