// A form that gives way to a saved run or an example is set aside, and can be brought back.
import { button, h } from "./dom.js";
import { freshDraft, load } from "./draft.js";
import { same } from "./paths.js";
import { QUESTIONS } from "./questions.js";
import { state, update } from "./state.js";
import { placeOf } from "./wording.js";

const MOST_KEPT = 5;

// The forms that are set aside, and the present one too if it holds any of the user's work.
function withThePresent() {
  const { aside = [], loaded, ...form } = state.draft;
  const untouched = form.json === null && (same(form.chosen, freshDraft().chosen) || same(form.chosen, loaded));
  return untouched ? aside : [form, ...aside].slice(0, MOST_KEPT);
}

export function replaceForm(request, options) {
  const aside = same(state.draft.request, request) && state.draft.json === null ? state.draft.aside : withThePresent();
  load(request, options);
  update({ draft: { ...state.draft, aside, loaded: state.draft.chosen } });
}

function bringBack(form) {
  update({ draft: { ...form, aside: withThePresent().filter((each) => each !== form) }, faults: [], notice: null });
  document.getElementById("question").focus();
}

function discard(form) {
  update({ draft: { ...state.draft, aside: state.draft.aside.filter((each) => each !== form) } });
  document.getElementById("question").focus();
}

function chip(form) {
  const words = form.request.name || [placeOf(form.request), QUESTIONS[form.question]?.words].filter(Boolean).join(": ");
  return h("p", { class: "chip aside" },
    h("span", {}, `Your earlier form is kept. ${words}`),
    button("Bring it back", () => bringBack(form), { class: "link", "aria-label": `Bring it back: ${words}` }),
    button("Discard", () => discard(form), { class: "link", "aria-label": `Discard: ${words}` }),
  );
}

export const formsAside = () => h("div", { id: "aside", role: "status" }, (state.draft.aside ?? []).map(chip));
