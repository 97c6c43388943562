// Draws the page from the state, and opens what the address names.
import { focusFault, route, stop } from "./answers.js";
import { dropCalls } from "./api.js";
import { loadApprovedPlans } from "./approval.js";
import { auditView } from "./audit.js";
import { callerView, loadCaller } from "./caller.js";
import { findCap, forgetCaps, showCap } from "./caps.js";
import { dataView } from "./data.js";
import { loadDatasets, loadSources } from "./datasets.js";
import { draw, h } from "./dom.js";
import { freshDraft } from "./draft.js";
import { loadFlows } from "./flows.js";
import { form } from "./form.js";
import { historyView, loadHistory } from "./history.js";
import { QUESTIONS } from "./questions.js";
import { answer } from "./result.js";
import { rowsEditor } from "./rows.js";
import { blank, onUpdate, state, update } from "./state.js";
import { loadEarlierPlan } from "./tracking.js";
import { refusalElsewhere } from "./upload.js";

const TYPING_MS = 300;
const start = () => Promise.all([loadCaller(), route(), loadHistory(), loadDatasets(), loadApprovedPlans()]);

// Nothing of the last user stays. A form that was filled in before any key worked is the same user's.
function changeKey(event) {
  event.preventDefault();
  const key = event.target.elements.key.value.replaceAll(/[^!-~]/g, "");
  event.target.reset();
  dropCalls();
  stop();
  forgetCaps();
  const { draft, explored, options } = state.admitted && key !== state.key ? { ...blank(), draft: freshDraft() } : state;
  update({ ...blank(), key, draft, explored, options });
  start();
}

function keyForm() {
  const { key, keyFault, caller } = state;
  // A proxy has signed the user in, and would replace any key.
  if (caller?.via === "token" && !key && !keyFault) return null;
  const props = { id: "key", type: "password", autocomplete: "off", "aria-invalid": keyFault && "true", "aria-describedby": "key-note" };
  return h("details", { id: "access", open: Boolean(keyFault) },
    h("summary", {}, key ? "Change or forget the API key" : "API key"),
    h("form", { onsubmit: changeKey },
      h("div", { class: "field" },
        h("label", { for: "key" }, "Key, kept until this tab is closed"),
        h("input", props),
        h("div", { id: "key-note", class: "error", role: "alert" }, keyFault),
      ),
      h("button", { type: "submit" }, "Use this key"),
    ),
  );
}

function page() {
  const { open, result, explored } = state;
  const other = { data: dataView, audit: auditView }[open.view];
  const back = result?.id ? `#scenario=${result.id}` : explored ? "#explore" : "#";
  return [
    h("header", {},
      h("p", {}, h("a", { class: "brand", href: "#" }, "demopt"), h("span", { class: "motto" }, " Optimal immigration for ageing populations")),
      callerView(),
      h("nav", { "aria-label": "Views" },
        h("a", { href: back, "aria-current": !other && "page" }, "Answer"),
        h("a", { href: "#data", "aria-current": open.view === "data" && "page" }, "Data"),
        h("a", { href: "#audit", "aria-current": open.view === "audit" && "page" }, "Audit"),
        h("a", { href: "docs" }, "API"),
      ),
    ),
    h("div", { class: "columns" },
      h("aside", { id: "asking", "aria-label": "Your question" }, form()),
      h("main", {}, refusalElsewhere(), !other && rowsEditor(), (other ?? answer)()),
      h("aside", { id: "saved", "aria-label": "Saved runs and key" }, historyView(), keyForm()),
    ),
  ];
}

let typing;
let keyWasRefused = false;

function afterTyping() {
  loadSources();
  if (state.admitted) findCap();
}

onUpdate(() => {
  draw(document.getElementById("page"), page());
  if (state.keyFault && !keyWasRefused) focusFault();
  keyWasRefused = Boolean(state.keyFault);
  loadFlows();
  loadEarlierPlan();
  clearTimeout(typing);
  typing = setTimeout(afterTyping, TYPING_MS);
  showCap();
});
update({ draft: state.draft?.question in QUESTIONS ? state.draft : freshDraft() });
addEventListener("hashchange", route);
start();
