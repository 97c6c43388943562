// The view of the data: uploading, every dataset, and where the request's schedules come from.
import { mayStore } from "./caller.js";
import { countryName } from "./catalogue.js";
import { areasOf, clearOfficial, datasetName, deleteDataset, isUsed, leaveOut, officialId, showDataset, useAsOfficial, useStored } from "./datasets.js";
import { button, h, served } from "./dom.js";
import { state } from "./state.js";
import { isWarning, noticeRow, uploadView } from "./upload.js";

const MOST_NAMED = 3;

const hasSeveralYears = ({ code, params }) => code === "file_found_years" && params.quantity === "population";

function officialButton({ id, notices, countries }, title) {
  // The years of a file of several countries are known only once one is chosen.
  if (officialId() !== id && countries.length < 2 && !notices.some(hasSeveralYears)) return null;
  const [words, act] = officialId() === id ? ["Stop using as the official projection", clearOfficial] : ["Use as the official projection", () => useAsOfficial(id)];
  return button(words, act, { "aria-label": `${words}: ${title}` });
}

function datasetRow(dataset) {
  const { id, notices, created_at } = dataset;
  const { shown, html } = state.datasets;
  const title = datasetName(id);
  const countries = areasOf(dataset);
  const areas = countries.length > MOST_NAMED ? `${countries.length} areas` : countries.map(countryName).join(", ") || "No area named";
  const warned = notices.some(isWarning);
  const onchange = ({ target }) => (target.checked ? useStored(id) : leaveOut(id));
  return h("li", { id: `dataset-${id}` },
    h("div", { class: "actions" },
      h("label", {}, h("input", { type: "checkbox", checked: isUsed(id), onchange }), " Use ", h("strong", {}, title)),
      h("span", { class: "quiet" }, `${areas} · ${new Date(created_at).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" })}`),
      warned && h("span", { class: "unmet" }, "Has a warning"),
      officialButton(dataset, title),
      button("Notes and charts", () => showDataset(shown === id ? null : id), { "aria-expanded": String(shown === id), "aria-label": `Notes and charts of ${title}` }),
      mayStore() && button("Delete", () => deleteDataset(id), { "aria-label": `Delete ${title}` }),
    ),
    shown === id && h("ul", { class: "notes" }, notices.map(noticeRow)),
    shown === id && served("dataset-charts", html),
  );
}

export function dataView() {
  const { items, fault } = state.datasets;
  const { html, fault: unresolved } = state.sources ?? {};
  return h("div", { id: "data" },
    h("h1", {}, "Data"),
    mayStore() ? uploadView() : h("p", { class: "quiet" }, "As a viewer, you can use your team's datasets, but not upload or delete one."),
    h("h2", {}, "Your datasets"),
    fault && h("p", { class: "error", role: "alert" }, fault),
    items?.length === 0 && h("p", { class: "quiet" }, "None yet. A country's built-in data need no upload."),
    h("ul", { id: "datasets", class: "plain" }, (items ?? []).map(datasetRow)),
    h("h2", {}, "Where the present request's data come from"),
    unresolved && h("p", { class: "quiet" }, `The request is not complete yet. ${unresolved}`),
    served("sources", html),
  );
}
