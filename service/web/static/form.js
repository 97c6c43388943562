// The form: the question, the population and the details.
import { run } from "./answers.js";
import { formsAside, replaceForm } from "./aside.js";
import { carriedView } from "./carried.js";
import { accepts } from "./catalogue.js";
import { alsoSet, changedSettings, startOf } from "./chips.js";
import { control, faultsAt } from "./controls.js";
import { chooseCountry, clearOfficial, datasetName, leaveOut, officialId, usedDatasets } from "./datasets.js";
import { button, h, options } from "./dom.js";
import { ask, countryCode, discardJson, jsonSlip, question, requestText, setValues, shownFields, typeJson } from "./draft.js";
import * as f from "./fields.js";
import { shownNotes } from "./finances.js";
import { entriesOf, isBlank, isObject, same, valueAt } from "./paths.js";
import { detailsOf, GROUPS, QUESTIONS } from "./questions.js";
import { state, update } from "./state.js";
import { ADMITTED, earlierPlan, isUpdate, NO_UPDATE, updateFields } from "./tracking.js";
import { placeOf } from "./wording.js";
import { workedExample } from "./worked.js";

// A country that was chosen inside a backtest follows the user too.
function changeQuestion(id) {
  const inner = question().ofCountry && countryCode(state.draft.request.request ?? {});
  ask(id);
  const { request } = state.draft;
  if (inner && accepts(request.kind, "demography") && inner !== countryCode(request)) chooseCountry(inner);
}

function questionChoice() {
  const group = ([label, ids]) => h("optgroup", { label }, options(ids.map((id) => [id, QUESTIONS[id].listedAs ?? QUESTIONS[id].words])));
  return h("div", { class: "field" },
    h("label", { for: "question" }, "Question"),
    h("select", { id: "question", "aria-describedby": "worked", value: state.draft.question, onchange: ({ target }) => changeQuestion(target.value) },
      Object.entries(GROUPS).map(group),
    ),
  );
}

function exampleChoice({ examples }) {
  const start = (example) => () => replaceForm(structuredClone(example), { isExample: true });
  return examples && h("div", { class: "examples" },
    h("span", { class: "quiet" }, "Start from an example:"),
    examples.map((example) => button(example.name, start(example), { class: "link" })),
  );
}

function chip(id, path, words, clear) {
  const fault = faultsAt(path);
  return [
    h("p", { id, class: "chip", tabindex: -1, "aria-invalid": fault && "true" }, words, clear),
    fault && h("p", { class: "error", role: "alert" }, fault),
  ];
}

function official() {
  const fields = f.officialFields(state.draft.request);
  const clear = button("Clear", clearOfficial, { class: "link", "aria-label": "Clear the official projection" });
  return fields.length > 0 && h("div", { role: "group", "aria-label": "The official projection" },
    chip("official", f.OFFICIAL, h("span", {}, `Official projection: ${officialId() ? datasetName(officialId()) : "as in the JSON"}`), clear),
    h("div", { class: "pair" }, fields.map(control)),
  );
}

function updating(request) {
  const earlier = earlierPlan(request);
  const name = earlier ? earlier.name || `The saved plan for ${placeOf(earlier)}` : "The saved plan";
  const link = h("a", { href: `#scenario=${encodeURIComponent(request.continue_from.scenario)}` }, name);
  const clear = button("Start afresh", () => setValues(NO_UPDATE), { class: "link" });
  return h("fieldset", { id: "updating" },
    h("legend", {}, "Updating a plan"),
    chip("earlier-plan", "continue_from", link, clear),
    h("div", { class: "pair" }, updateFields(request).map((field) => !field.hidden && control(field))),
  );
}

function population() {
  const fault = faultsAt("demography/datasets");
  const used = usedDatasets().map((id) =>
    h("li", {}, h("span", {}, datasetName(id)), button("Leave out", () => leaveOut(id), { class: "link", "aria-label": `Leave out ${datasetName(id)}` })),
  );
  return h("fieldset", {},
    h("legend", {}, "Population"),
    h("div", { class: "pair" }, control(f.country), control(f.year)),
    h("ul", { id: "used", class: "plain", tabindex: -1, "aria-label": "Datasets in use", "aria-invalid": fault && "true" }, used),
    fault && h("p", { class: "error", role: "alert" }, fault),
    official(),
    h("a", { href: "#data" }, "Use your own statistics"),
  );
}

function listedOptions({ options: listed }) {
  const fault = faultsAt("options");
  const names = Array.isArray(listed) ? listed.map((each) => each?.name) : [];
  return h("fieldset", {},
    h("legend", {}, "Options"),
    h("ul", { id: "listed", tabindex: -1, "aria-label": "Options to show", "aria-invalid": fault && "true" }, names.map((name) => h("li", {}, String(name)))),
    fault ? h("p", { class: "error", role: "alert" }, fault) : h("p", { class: "quiet" }, "To add one, choose another question, run it and keep its answer."),
  );
}

// The paths of whatever the request has and no field shows.
function unshownPaths() {
  const { request } = state.draft;
  const paths = shownFields().filter(({ partly }) => !partly).map(({ path }) => path);
  const shown = ["kind", "demography/datasets", f.OFFICIAL, "options", question().table?.path, "request/kind", ...paths];
  if (isUpdate(request)) shown.push("continue_from/scenario", ADMITTED);
  if (request.options && same(request.request, request.options[0]?.request)) shown.push("request");
  if (paths.some((path) => path.startsWith("budget/"))) shown.push("budget/profile", ...shownNotes(request));
  if (question() === QUESTIONS.reform || question() === QUESTIONS.frontier) shown.push(...["objective", "points"].filter((path) => request[path] === question().start[path]));
  const unshown = (part, prefix, step) =>
    entriesOf(part, step).flatMap(([name, value]) => {
      const path = prefix + name;
      if (value === undefined || shown.includes(path) || (Array.isArray(value) && shown.includes(`${path}/1`))) return [];
      if (shown.some((each) => each?.startsWith(`${path}/`)) && isObject(value)) return unshown(value, `${path}/`, name);
      return [path];
    });
  return question().asJson ? [] : unshown(request, "");
}

function editor() {
  const fault = faultsAt(null) ?? jsonSlip();
  const props = { id: "json", rows: 14, spellcheck: "false", "aria-invalid": fault && "true", "aria-describedby": "json-note" };
  return h("details", { id: "editor", open: Boolean(question().asJson || fault) },
    h("summary", {}, "Edit the whole request"),
    h("div", { class: "field" },
      h("label", { for: "json" }, "Request, as JSON"),
      h("textarea", { ...props, value: requestText(), oninput: ({ target }) => typeJson(target.value) }),
      h("div", { id: "json-note", class: "error" }, fault, jsonSlip() && button("Discard the changes to the JSON", discardJson)),
    ),
  );
}

export function form() {
  const { request } = state.draft;
  const details = detailsOf(question(), request);
  const rare = details.filter((field) => field.rare && !field.needed?.(request));
  const changed = rare.filter(({ path }) => !same(valueAt(request, path), startOf(path)) && !isBlank(request, path));
  const onsubmit = (event) => {
    event.preventDefault();
    run();
  };
  return h("form", { id: "request", novalidate: true, onsubmit },
    questionChoice(),
    workedExample(),
    exampleChoice(question()),
    formsAside(),
    h("div", { role: "status" }, state.notice && h("p", { class: "notice" }, state.notice, " ", button("Dismiss", () => update({ notice: null }), { class: "link" }))),
    accepts(request.kind, "demography") && population(),
    carriedView(),
    isUpdate(request) && updating(request),
    request.kind === "options" && listedOptions(request),
    h("fieldset", {},
      h("legend", {}, "Details"),
      changedSettings(changed),
      alsoSet(unshownPaths(), "also-set"),
      h("div", { class: "pair" }, details.filter((field) => !rare.includes(field)).map(control)),
      control(f.name),
      rare.length > 0 && h("details", { id: "more" },
        h("summary", {}, "More settings", changed.length > 0 && ` (${changed.length} changed)`),
        h("div", { class: "pair" }, rare.map(control)),
      ),
      editor(),
    ),
    h("div", { class: "run" }, h("button", { type: "submit", id: "run", class: "primary" }, "Run")),
  );
}
