// The team's audit trail, newest first.
import { attempt, patiently } from "./api.js";
import { button, h } from "./dom.js";
import { state, updatePart } from "./state.js";
import { dated, inWords } from "./wording.js";

const PAGE = 50;
const ACTIONS = {
  "scenario.created": "Saved the run",
  "scenario.deleted": "Deleted the run",
  "scenario.approved": "Approved the run",
  "scenario.approval_withdrawn": "Withdrew the approval of",
  "batch.created": "Created the batch",
  "batch.deleted": "Deleted the batch",
  "dataset.created": "Uploaded the dataset",
  "dataset.deleted": "Deleted the dataset",
  "key.created": "Created the key",
  "key.revoked": "Revoked the key",
  "data.handed_over": "Handed earlier data to the team",
};
const NAMELESS = { command: "The operator", retention: "The retention rule", anonymous: "Anonymous" };
let latest = 0;

export function loadAudit({ older = false } = {}) {
  const { items, cursor } = state.audit;
  const query = new URLSearchParams({ limit: PAGE, ...(older && { cursor }) });
  const own = ++latest;
  return attempt(
    async () => {
      const page = await patiently(`v1/audit?${query}`, { seconds: 20 });
      if (own === latest) updatePart("audit", { items: [...(older ? items : []), ...page.items], cursor: page.next_cursor, fault: null });
    },
    (problem) => updatePart("audit", { fault: inWords(problem) }),
  );
}

function row({ at, by, via, action, subject, details }) {
  const name = details.name || subject.slice(0, 8);
  const gone = state.audit.items.some((each) => each.subject === subject && each.action === "scenario.deleted");
  const what = action.startsWith("scenario.") && !gone ? h("a", { href: `#scenario=${subject}` }, name) : name;
  return h("tr", {},
    h("td", {}, dated(at)),
    h("td", {}, by ?? NAMELESS[via], via === "key" && " (key)"),
    h("td", {}, ACTIONS[action] ?? action, " ", what, details.role && `, as ${details.role}`),
    h("td", {}, details.note),
  );
}

export function auditView() {
  const { items, cursor, fault } = state.audit;
  return h("div", { id: "audit" },
    h("h1", {}, "Audit trail"),
    h("p", { class: "quiet" }, "What your team has stored, deleted and approved, and the changes to its keys. No entry can be changed."),
    fault && h("p", { class: "error", role: "alert" }, fault),
    items?.length === 0 && h("p", { class: "quiet" }, "Nothing yet."),
    items?.length > 0 && h("table", {},
      h("thead", {}, h("tr", {}, ["When", "Who", "What", "Note"].map((words) => h("th", { scope: "col" }, words)))),
      h("tbody", {}, items.map(row)),
    ),
    cursor && h("div", { class: "actions" }, button("Show older entries", () => loadAudit({ older: true }))),
  );
}
