// The saved runs.
import { attempt, patiently } from "./api.js";
import { approvedBy } from "./approval.js";
import { button, h } from "./dom.js";
import { keepLink } from "./options.js";
import { state, update, updatePart } from "./state.js";
import { answerOf, dated, inWords, mainInputs, placeOf, questionInWords } from "./wording.js";

const PAGE = 12;
const MOST_LISTED = 200;
const REFRESH_MS = 3000;
let latest = 0;
let refresh;

export function loadHistory({ older = false } = {}) {
  const { items, cursor, approvedOnly } = state.history;
  const limit = older ? PAGE : Math.min(Math.max(items.length, PAGE), MOST_LISTED);
  const query = new URLSearchParams({ ...(approvedOnly ? { approved: true } : { batched: false }), requests: true, limit, ...(older && { cursor }) });
  const own = ++latest;
  return attempt(
    async () => {
      const page = await patiently(`v1/scenarios?${query}`, { seconds: 20 });
      if (own !== latest) return;
      update({ admitted: true, history: { ...state.history, items: [...(older ? items : []), ...page.items], cursor: page.next_cursor, fault: null } });
      clearTimeout(refresh);
      if (state.history.items.some(({ finished_at }) => !finished_at)) refresh = setTimeout(loadHistory, REFRESH_MS);
    },
    (problem) => updatePart("history", { fault: inWords(problem) }),
  );
}

function row(item) {
  const { id, name, kind, request, result, created_at, created_by, approval } = item;
  const question = [placeOf(request, result), questionInWords(request, kind)].filter(Boolean).join(": ");
  const when = dated(created_at);
  return h("li", { "aria-current": state.open.view === "scenario" && state.open.ids[0] === id && "true" },
    h("div", {},
      h("a", { href: `#scenario=${id}` }, name || question),
      name && h("small", {}, question),
      h("small", {}, mainInputs(request)),
      h("small", { class: result && result.summary.feasible !== false ? "outcome" : "outcome unmet" }, answerOf(item)),
      h("small", {}, created_by ? `${created_by}, ${when}` : when),
      approval && h("small", { class: "approved" }, approvedBy(approval)),
      keepLink(item, `${name || question}, ${when}`),
    ),
  );
}

function filter({ target }) {
  updatePart("history", { approvedOnly: target.checked, cursor: null });
  loadHistory();
}

export function historyView() {
  const { items, cursor, fault, approvedOnly } = state.history;
  return h("section", { "aria-labelledby": "past" },
    h("h2", { id: "past" }, "Saved runs"),
    h("label", { class: "actions" }, h("input", { type: "checkbox", checked: approvedOnly, onchange: filter }), "Only approved runs"),
    (fault || !items.length) && h("p", { class: "quiet" }, fault ?? "None yet."),
    h("ul", { id: "history", class: "plain" }, items.map(row)),
    cursor && h("div", { class: "actions" }, button("Show older", () => loadHistory({ older: true }))),
  );
}
