// The page's one state. Everything is drawn from it, and update() is the only way to change it.
// The address says what is open. The key, the request and the options outlast a reload, but not the tab.
const KEPT = ["key", "draft", "explored", "options"];

export const blank = () => ({
  key: "",
  // Whether the service has accepted this key, or needs none.
  admitted: false,
  keyFault: null,
  // The name, team and role that the service knows the user by.
  caller: null,
  // The question, its request and what was typed: see draft.js.
  draft: null,
  // The request last solved without being saved.
  explored: null,
  // The answers that are kept as options, and what was last said about them: see options.js.
  options: [],
  optionsNote: null,
  faults: [],
  notice: null,
  // What the address names: start, explore, scenario, data or audit.
  open: { view: "start", ids: [] },
  // The answer on show, and the one before it.
  result: null,
  ghost: null,
  // The slider that is being moved.
  sliding: null,
  work: null,
  problem: null,
  history: { items: [], cursor: null, fault: null, approvedOnly: false },
  approvedPlans: [],
  audit: { items: null, cursor: null, fault: null },
  datasets: { items: null, shown: null, html: null, fault: null },
  sources: null,
  // What was last said of a spreadsheet for the question's table: see filling.js.
  filling: null,
  // Countries' usual migration, by their codes.
  flows: {},
  // The requests of the saved plans that are being updated, by their ids.
  earlierPlans: {},
  upload: {
    file: null,
    // What the user has said of it: see layout.js.
    hints: {}, earlier: null, corrections: [],
    // Null, "reading" or "storing", and what the last reading gave.
    busy: null, read: null, refusal: null, refusedUnseen: false, sheets: [], layout: undefined, stored: null,
    // The sheet on show, the row and column pointed at, and the form that is open for them.
    sheet: null, titlesShown: false, cursor: [-1, 0], form: null,
  },
});

function restored() {
  try {
    return JSON.parse(sessionStorage.getItem("demopt")) ?? {};
  } catch {
    return {};
  }
}

export const state = { ...blank(), ...restored() };
let redraw = () => {};

export const onUpdate = (listener) => (redraw = listener);

export function update(changes) {
  Object.assign(state, changes);
  if (KEPT.some((name) => name in changes)) {
    try {
      sessionStorage.setItem("demopt", JSON.stringify(Object.fromEntries(KEPT.map((name) => [name, state[name]]))));
    } catch {
      state.notice = "The browser cannot keep this request, so a reload will lose it.";
    }
  }
  redraw();
}

export const updatePart = (name, changes) => update({ [name]: { ...state[name], ...changes } });
