// The open answer, with what can be done with it.
import { cancel, named, remove, route, save } from "./answers.js";
import { attempt, curl, download } from "./api.js";
import { approvalView, planInForce } from "./approval.js";
import { replaceForm } from "./aside.js";
import { mayStore } from "./caller.js";
import { button, dataOf, h } from "./dom.js";
import { keepButton, optionsView } from "./options.js";
import { same } from "./paths.js";
import { sliders } from "./sliders.js";
import { state, update } from "./state.js";
import { nextUpdate } from "./tracking.js";
import { inWords, placeOf, spaced } from "./wording.js";

const GHOST = { type: "scatter", mode: "lines", name: "The last answer", line: { color: "rgba(0, 114, 178, 0.35)", width: 4 } };
const titleOf = (figure) => figure.querySelector("h3").textContent;
// The main lines of the answer on show and of its ghost, by their HTML.
let linesOf = new Map();

function mainLines(root) {
  const lines = new Map();
  for (const figure of root.querySelectorAll("figure:not(:has(input))")) {
    const { data, main } = figureOf(figure);
    if (main !== null) lines.set(titleOf(figure), data[main]);
  }
  return lines;
}

// A chart that was drawn before at the same width is kept and redrawn, which is quicker than making it anew.
function show(view, html) {
  const { result, ghost } = state;
  const before = new Map([...view.querySelectorAll("figure")].map((figure) => [titleOf(figure), figure.querySelector(".chart")]));
  view.innerHTML = html ?? "";
  const widths = new Map([...view.querySelectorAll("figure")].map((figure) => [figure, figure.querySelector(".chart").clientWidth]));
  const comparable = ghost?.request?.kind === result?.request?.kind && placeOf(ghost?.request) === placeOf(result?.request);
  const ghosts = linesOf.get(ghost?.html) ?? new Map();
  for (const figure of view.querySelectorAll("figure")) {
    const title = titleOf(figure);
    const last = comparable && ghosts.get(title);
    if (last) figureOf(figure).ghost = { ...GHOST, x: last.x, y: last.y, line: { ...GHOST.line, shape: last.line?.shape } };
    const chart = figure.querySelector(".chart");
    if (Math.abs(before.get(title)?.querySelector("svg")?.getAttribute("width") - widths.get(figure)) < 1) {
      chart.replaceWith(before.get(title));
      before.delete(title);
    }
  }
  before.forEach((chart) => Plotly.purge(chart));
  linesOf = new Map([[ghost?.html, ghosts], [html, mainLines(view)]]);
  view.dataset.drawing = "";
  queueMicrotask(() => drawCharts(view).then(() => delete view.dataset.drawing));
}

// Such as italy-plan-2025-06-30-1a2b3c4d.
function fileStem({ id, request, stored }) {
  const words = request.name || `${placeOf(request, stored.result)} ${request.kind}`;
  const slug = words.toLowerCase().replaceAll(/[^\p{L}\p{N}]+/gu, "-").slice(0, 60).replaceAll(/^-|-$/g, "");
  return [slug, stored.created_at.slice(0, 10), id.slice(0, 8)].filter(Boolean).join("-");
}

function downloads(result) {
  const link = (words, file, ending) => {
    const path = `v1/scenarios/${result.id}/${file}`;
    const onclick = (event) => {
      event.preventDefault();
      attempt(() => download(path, fileStem(result) + ending), (problem) => update({ problem: { text: inWords(problem) } }));
    };
    return h("a", { href: path, onclick }, words);
  };
  const tables = dataOf(result.html).tables.split(" ");
  return [
    link("Report", "report.html", ".html"),
    link("Memo", "memo.docx", ".docx"),
    link("Workbook", "result.xlsx", ".xlsx"),
    link("Bundle for an auditor", "bundle.zip", ".zip"),
    h("details", { id: "tables" },
      h("summary", {}, "Tables as CSV"),
      h("div", { class: "actions" }, tables.map((name) => link(spaced(name), `tables/${name}.csv?bom=true`, `-${name}.csv`))),
    ),
  ];
}

async function share() {
  const copied = await navigator.clipboard?.writeText(location.href).then(() => true, () => false);
  update({ result: Object.assign(state.result, { shared: copied ? "Link copied" : "Copy it from the address bar" }) });
}

function copy(request) {
  replaceForm(request);
  document.getElementById("question").focus();
}

function goOn(result) {
  replaceForm(nextUpdate(result));
  document.querySelector("#updating input").focus();
}

// The yearly update starts from the approved plan, if the place has one.
function updateButtons(result) {
  const inForce = !result.stored.approval && planInForce(result.stored);
  if (!inForce || inForce.id === result.id) return button("Update this plan", () => goOn(result));
  return [
    button("Update the approved plan", () => goOn(inForce), { title: inForce.name }),
    button("Update this unapproved plan", () => goOn(result), { class: "link" }),
  ];
}

function tools(result) {
  if (!result?.request) return null;
  const { id, request, stored, html, text } = result;
  const renamed = request.name !== state.draft.request.name;
  const keep = () => save(renamed ? JSON.stringify(named(request)) : text);
  const outdated = !id && !state.work && !state.sliding && !same({ ...request, name: 0 }, { ...state.draft.request, name: 0 });
  return h("div", { id: "tools", class: "actions" },
    mayStore() && button(id ? "Saved" : "Save", keep, { id: "save", class: "primary", disabled: Boolean(id || state.work) }),
    keepButton(result),
    !id && h("span", { class: outdated ? "notice" : "quiet" },
      outdated ? "The form has changed since this answer. Run it again." : mayStore() ? "Nothing is stored until you save, which gives the memo and report." : "As a viewer, you can explore but not save.",
    ),
    stored && [
      button("Copy and change", () => copy(request)),
      html && request.kind === "plan" && stored.result?.summary.feasible !== false && updateButtons(result),
      button(result.shared ?? "Copy link", share),
      mayStore() && !stored.approval && button("Delete", () => remove(id)),
      html && downloads(result),
    ],
  );
}

function status() {
  const { work, problem } = state;
  return [
    h("div", { id: "running", class: work ? "actions" : "unseen" },
      h("span", { id: "status", role: "status" }, work?.words),
      work && h("progress", { max: 1, value: work.progress, "aria-label": "Progress" }),
      work && !work.saving && (mayStore() || !work.cancel) && button("Cancel", cancel),
    ),
    problem && h("p", { id: "alert", role: "alert" },
      problem.text, " ",
      problem.again && button("Try again", route),
      problem.save && button("Save and solve", () => save(problem.save)),
    ),
  ];
}

const introduction = () =>
  h("div", {},
    h("h1", {}, "How many immigrants, at what ages, in which years?"),
    h("p", { class: "finding" },
      "Pick a question and a country, then press Run. demopt finds the immigration that keeps the number of dependants per worker in bounds, and proves that nothing within your limits does better. Then move the sliders to see what changes the answer.",
    ),
    h("p", { class: "quiet" }, "Each answer is arithmetic under stated assumptions, not a forecast or advice."),
  );

export function answer() {
  const { result, work, problem } = state;
  const moving = sliders();
  const stale = Boolean(result && state.open.view === "explore" && (work || problem));
  return h("div", { id: "answer" },
    h("div", { class: "bar" }, moving, h("div", { class: "strip" }, tools(result), status()[0]), status()[1], approvalView(result), optionsView()),
    !result?.html && !work && introduction(),
    h("div", { id: "view", class: [moving && "live", stale && "stale"].filter(Boolean).join(" "), "aria-busy": String(Boolean(work)), content: result?.html, fill: show }),
    result?.request && h("section", { id: "command" },
      h("h2", {}, "The same with curl"),
      h("pre", { id: "curl", tabindex: 0 }, curl("v1/scenarios", ["-H", "Prefer: wait=60"], ["-d", JSON.stringify(result.request)])),
    ),
  );
}
