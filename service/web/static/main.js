// The address says what is shown: #scenario=ID, or #compare=ID,ID.
import { call, download, guarded, Problem, read, showCurl } from "./api.js";
import { listDatasets } from "./datasets.js";
import { byId, clearErrors, element, showAlert } from "./dom.js";
import { edit, requestText, showErrors } from "./form.js";
import { listScenarios } from "./history.js";

const WAITING = { queued: "Waiting for a solver…", running: "Solving…" };
let shown = null;
let visit = 0;

function clearView() {
  for (const chart of byId("view").querySelectorAll(".js-plotly-plot")) Plotly.purge(chart);
  byId("view").replaceChildren();
  byId("tools").hidden = byId("running").hidden = true;
}

// The service escapes users' text in this HTML, and the page's policy allows no script in it.
async function display(path, current) {
  const html = await (await call(path)).text();
  if (!current()) return;
  byId("view").innerHTML = html;
  await drawCharts(byId("view"));
  byId("view").querySelector("h1")?.focus({ preventScroll: true });
  document.querySelector("main").scrollIntoView();
}

function offer(path, result) {
  const files = result ? [["Report", "report.html"], ["Workbook", "result.xlsx"]] : [];
  for (const name of Object.keys(result?.tables ?? {})) files.push([`${name}.csv`, `tables/${name}.csv`]);
  const links = files.map(([words, file]) => {
    const link = element("a", { href: `${path}/${file}` }, words);
    link.dataset.download = file.split("/").pop();
    return link;
  });
  byId("downloads").replaceChildren(...links);
  byId("share").textContent = "Copy link";
  byId("tools").hidden = false;
}

async function showScenario(id, current) {
  const path = `v1/scenarios/${encodeURIComponent(id)}`;
  let scenario = await read(path);
  while (current() && scenario.status in WAITING) {
    shown = { path, request: scenario.request };
    byId("running").hidden = false;
    byId("status").textContent = WAITING[scenario.status];
    byId("progress").value = scenario.progress;
    scenario = await read(path, { headers: { Prefer: "wait=0.5" } });
  }
  if (!current()) return;
  shown = { path, request: scenario.request };
  byId("running").hidden = true;
  showCurl("v1/scenarios", ["-H", "Prefer: wait=60"], ["-d", JSON.stringify(scenario.request)]);
  offer(path, scenario.result);
  if (scenario.result) await display(`v1/views?id=${encodeURIComponent(id)}`, current);
  else showAlert(scenario.error?.detail ?? "This scenario was cancelled.");
}

const route = guarded(async () => {
  const own = ++visit;
  const current = () => own === visit;
  const address = new URLSearchParams(location.hash.slice(1));
  if (address.size) {
    clearErrors();
    clearView();
  }
  if (address.has("scenario")) await showScenario(address.get("scenario"), current);
  if (address.has("compare")) {
    const query = new URLSearchParams(address.get("compare").split(",").map((id) => ["id", id]));
    byId("command").hidden = true;
    await display(`v1/views?${query}`, current);
  }
  await listScenarios();
});

async function run(event) {
  event.preventDefault();
  clearErrors();
  try {
    const { id } = await read("v1/scenarios", { method: "POST", body: requestText() });
    location.hash = `scenario=${id}`;
  } catch (error) {
    if (!(error instanceof Problem) || ![400, 413, 422].includes(error.status)) throw error;
    showErrors(error);
  }
}

const on = (id, action, type = "click") => byId(id).addEventListener(type, guarded(action));
const start = () => Promise.all([route(), guarded(listDatasets)()]);

on("request", run, "submit");
on("cancel", () => call(`${shown.path}/cancel`, { method: "POST" }));
on("again", () => {
  edit(shown.request);
  byId("country").focus();
});
on("share", async () => {
  const copied = await navigator.clipboard?.writeText(location.href).then(() => true, () => false);
  byId("share").textContent = copied ? "Link copied" : "Copy it from the address bar";
});
on("delete", async () => {
  if (!confirm("Delete this scenario for good?")) return;
  await call(shown.path, { method: "DELETE" });
  location.href = "./";
});
on("key-form", (event) => {
  event.preventDefault();
  sessionStorage.setItem("key", byId("key").value.replaceAll(/[^!-~]/g, ""));
  clearErrors();
  return start();
}, "submit");
document.addEventListener("click", guarded((event) => {
  const link = event.target.closest("a[data-download]");
  if (!link) return;
  event.preventDefault();
  return download(link.href, link.dataset.download);
}));
on("view", async (event) => {
  if (!event.target.closest("[data-action=explain]")) return;
  const [from, to] = new URLSearchParams(location.hash.slice(1)).get("compare").split(",");
  const body = JSON.stringify({ kind: "difference", from: { scenario: from }, to: { scenario: to } });
  location.hash = `scenario=${(await read("v1/scenarios", { method: "POST", body })).id}`;
});
addEventListener("hashchange", route);
start();
