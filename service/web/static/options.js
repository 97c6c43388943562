// The answers that are kept as options. Each has a name, a request and, if it was saved, its `scenario`.
import { run } from "./answers.js";
import { button, dataOf, h } from "./dom.js";
import { followOptions, keptOptions, load, NO_REFORM } from "./draft.js";
import { projectionOf } from "./mix.js";
import { same } from "./paths.js";
import { state, update } from "./state.js";
import { mainInputs, placeOf } from "./wording.js";

const MOST = 8;
const LONGEST_NAME = 60;
const AS_IT_IS = ["projection", "plan"];
const unnamed = (request) => ({ ...request, name: undefined });

export function setOptions(options, optionsNote = null) {
  const before = keptOptions();
  update({ options, optionsNote });
  followOptions(before);
}

const canBeOption = ({ kind, mix }) => AS_IT_IS.includes(kind) || (kind === "levers" && Boolean(mix));

// Returns the option that an answer makes, or the reason why it makes none.
function optionOf({ id, request, html }) {
  if (AS_IT_IS.includes(request.kind)) return { request, scenario: id };
  const { summary, firstYear, flows } = dataOf(html);
  const share = JSON.parse(summary).mix_share;
  if (typeof share !== "number") return { reason: "No mix meets this target, so there is none to keep. Allow more of a lever, or ease the target." };
  const at = (each) => projectionOf(request, each, { firstYear: Number(firstYear), flows });
  return { request: at(share), without: share > 0 && at(0) };
}

const isKept = ({ request }) => Boolean(request) && state.options.some((each) => same(unnamed(each.request), unnamed(request)));

function freeName(wanted, options) {
  const isTaken = (name) => options.some((each) => each.name === name);
  const own = wanted?.slice(0, LONGEST_NAME);
  if (own && !isTaken(own)) return own;
  let number = 1;
  while (isTaken(`Option ${number}`)) number++;
  return `Option ${number}`;
}

function keep({ request, scenario, without, reason }) {
  const full = state.options.length >= MOST && `At most ${MOST} options fit side by side. Remove one first.`;
  if (reason || full) update({ optionsNote: reason || full });
  else {
    // Projections are measured against the first, and a mix needs one on the same flows.
    const options = without && !state.options.length ? [{ name: NO_REFORM, request: unnamed(without) }] : state.options;
    const note = options !== state.options ? `The same run with no lever pulled is kept too, as “${NO_REFORM}”.` : null;
    setOptions([...options, { name: freeName(request.name, options), request: unnamed(request), scenario }], note);
    document.getElementById("kept")?.setAttribute("open", "");
    document.getElementById(`option-${options.length}`)?.select();
  }
  document.getElementById("options")?.scrollIntoView({ block: "nearest" });
}

export function keepButton(result) {
  if (!result.html || !canBeOption(result.request)) return null;
  const option = optionOf(result);
  const kept = isKept(option);
  return button(kept ? "Kept as an option" : "Keep this as an option", () => keep(option), { id: "keep", disabled: kept || Boolean(state.work) });
}

// For a row of the saved runs. A mix is kept from its own page.
export function keepLink({ id, request, result }, words) {
  if (!result || !AS_IT_IS.includes(request?.kind)) return null;
  const kept = isKept({ request });
  const label = kept ? "Kept as an option" : "Keep as an option";
  return button(label, () => keep({ request, scenario: id }), { class: "link", disabled: kept, "aria-label": `${label}: ${words}` });
}

function faultOf({ name }, index) {
  if (!name.trim()) return "Give it a name.";
  return state.options.findIndex((each) => each.name.trim() === name.trim()) < index && "Another option has this name.";
}

// The open list would push the answer out of sight.
export const foldOptions = () => document.getElementById("kept")?.removeAttribute("open");

function sideBySide() {
  const faulty = state.options.findIndex(faultOf);
  if (faulty >= 0) {
    document.getElementById("kept").setAttribute("open", "");
    return document.getElementById(`option-${faulty}`).focus();
  }
  const { kind, name, focus_years } = state.draft.request;
  load({ kind: "options", ...(kind === "options" && { name, focus_years }), ...keptOptions() });
  foldOptions();
  run();
}

function explain() {
  const [from, to] = keptOptions().options.map(({ request }) => request);
  load({ kind: "difference", from, to });
  foldOptions();
  run();
}

// Questions start from different workers and targets, which would pass for an effect of policy.
// A plan's limits shape it, so only projections, which are merely tested against theirs, are aligned.
const COMMON = {
  weights: (names, model) => [`Workers are counted differently in ${names} than in ${model}, so their figures cannot be compared.`, "Count them alike"],
  limits: (names, model) => [`The target of ${model} is not tested in ${names}.`, "Test it there too"],
};

function mismatch([field, words]) {
  const { options } = state;
  const projections = options.filter(({ request }) => request.kind === "projection");
  const model = (field === "limits" ? projections : options).find(({ request }) => request[field]);
  const differs = ({ request }) => (field === "limits" ? !request.limits : !same(request[field], model.request[field]));
  const unlike = model ? projections.filter(differs) : [];
  if (!unlike.length) return null;
  const quoted = ({ name }) => `“${name}”`;
  const [problem, cure] = words(unlike.map(quoted).join(", "), quoted(model));
  const align = () => {
    setOptions(options.map((each) => (unlike.includes(each) ? { name: each.name, request: { ...each.request, [field]: model.request[field] } } : each)));
    document.querySelector("#kept > summary").focus();
    if (state.result?.request?.kind === "options") sideBySide();
  };
  return h("p", { class: "notice" }, problem, " ", button(cure, align, { class: "link" }));
}

function row(option, index) {
  const { options } = state;
  const { name, request } = option;
  const id = `option-${index}`;
  const fault = faultOf(option, index);
  const oninput = ({ target }) => setOptions(options.with(index, { ...option, name: target.value }), state.optionsNote);
  const others = options.toSpliced(index, 1);
  const link = (words, changed) => {
    const change = () => {
      setOptions(changed);
      document.querySelector("#kept > summary, #keep")?.focus();
    };
    return button(words, change, { class: "link", "aria-label": `${words}: ${name}` });
  };
  const props = { id, maxlength: LONGEST_NAME, autocomplete: "off", "aria-label": `Name of option ${index + 1}`, "aria-describedby": `${id}-note` };
  return h("li", {},
    h("div", { class: "field" }, h("input", { ...props, value: name, oninput, "aria-invalid": fault && "true" })),
    h("small", { id: `${id}-note`, class: fault ? "error" : "quiet" }, fault || `${placeOf(request)}, ${request.kind}: ${mainInputs(request)}`),
    h("div", { class: "actions" }, index > 0 && link("Put first", [option, ...others]), link("Remove", others)),
  );
}

export function optionsView() {
  const { options, optionsNote } = state;
  const isPair = options.length === 2 && options[0].request.kind === options[1].request.kind;
  return h("div", { id: "options" },
    h("div", { role: "status" }, optionsNote && h("p", { class: "notice" }, optionsNote)),
    options.length > 0 && h("section", { "aria-label": "Kept options" },
      h("details", { id: "kept" },
        h("summary", {}, `Kept options (${options.length})`),
        h("ul", { class: "plain" }, options.map(row)),
      ),
      h("div", { class: "unlike", role: "status" }, Object.entries(COMMON).map(mismatch)),
      h("div", { class: "actions" },
        button("Show side by side", sideBySide, { disabled: options.length < 2 }),
        isPair && button("Explain the difference", explain),
        options.length < 2 && h("span", { class: "quiet" }, "Change something, and keep that answer too."),
      ),
    ),
  );
}
