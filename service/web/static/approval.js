// Approving a saved run, withdrawing that, and finding the plan in force.
import { route } from "./answers.js";
import { attempt, call, patiently } from "./api.js";
import { mayApprove } from "./caller.js";
import { button, h } from "./dom.js";
import { state, update, updatePart } from "./state.js";
import { dated, inWords, placeOf } from "./wording.js";

export const approvedBy = ({ by: who, at: when }) => `Approved${who ? ` by ${who}` : ""}, ${dated(when)}`;

export const loadApprovedPlans = () =>
  attempt(async () => {
    const { items } = await patiently("v1/scenarios?approved=true&requests=true&limit=200", { seconds: 20 });
    const plans = items.filter(({ kind, result }) => kind === "plan" && result?.summary.feasible !== false);
    update({ approvedPlans: plans.sort((one, other) => new Date(other.approval.at) - new Date(one.approval.at)) });
  }, () => {});

// The plan for the same place that was approved last.
export const planInForce = ({ request, result }) => state.approvedPlans.find((plan) => placeOf(plan.request, plan.result) === placeOf(request, result));

function change(id, options) {
  updatePart("result", { deciding: true });
  return attempt(
    async () => {
      await call(`v1/scenarios/${encodeURIComponent(id)}/approve`, { as: "text", ...options });
      await Promise.all([loadApprovedPlans(), state.result?.id === id && route()]);
    },
    (problem) => state.result?.id === id && update({ result: { ...state.result, deciding: false }, problem: { text: inWords(problem) } }),
  );
}

function approve(event, id) {
  event.preventDefault();
  const body = JSON.stringify({ note: event.target.elements.note.value.trim() });
  return change(id, { method: "POST", body, headers: { "Content-Type": "application/json" } });
}

function withdraw(id) {
  if (confirm("Withdraw the approval? This is recorded, and the run can then be deleted.")) change(id, { method: "DELETE" });
}

function approving({ id, deciding }) {
  return h("details", { id: `approving-${id}`, class: "approving" },
    h("summary", {}, "Approve this run"),
    h("form", { class: "actions", onsubmit: (event) => approve(event, id) },
      h("div", { class: "field" },
        h("label", { for: "note" }, "Note, such as the decision that approves it"),
        h("input", { id: "note", required: true, maxlength: 2000, autocomplete: "off" }),
      ),
      h("button", { type: "submit", class: "primary", disabled: Boolean(deciding) }, "Approve"),
    ),
  );
}

export function approvalView(result) {
  if (!result?.stored) return null;
  const { approval, created_by: maker, created_at: made } = result.stored;
  return h("div", { id: "record" },
    h("p", { class: "quiet" }, `Saved${maker ? ` by ${maker}` : ""}, ${dated(made)}.`),
    approval && h("div", { id: "approval", class: "actions" },
      h("span", {}, h("strong", {}, `${approvedBy(approval)}.`), " ", approval.note),
      mayApprove() && button("Withdraw the approval", () => withdraw(result.id), { disabled: Boolean(result.deciding) }),
    ),
    !approval && result.html && mayApprove() && approving(result),
  );
}
