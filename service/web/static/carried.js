// Persons and money that were given for one country are questioned under another, whichever question
// they wait under. The draft's `givenFor` lists each such value with its path and its country.
import { countryName } from "./catalogue.js";
import { entryInWords } from "./chips.js";
import { button, h } from "./dom.js";
import { ask, countryCode, isChosen, requestFor, setValues, subject } from "./draft.js";
import * as f from "./fields.js";
import { extraImmigrants } from "./finances.js";
import { mostImmigrants } from "./mix.js";
import { same, valueAt } from "./paths.js";
import { QUESTIONS } from "./questions.js";
import { state, update } from "./state.js";
import { places } from "./streams.js";

const SIZED = [
  f.immigrants.path, extraImmigrants.path, "demography/adjust/net_migration", "total_immigrants", places.path, mostImmigrants.path,
  "min_annual_immigrants", f.quota.path, "max_annual_change", "economy/gdp", "economy/debt", "limits/@gdp/min",
];
// Each table, with the field that names its rows.
const TABLES = { streams: "stream_groups", regions: "internal_migration" };
// Zero, and a multiple of the usual immigrants, suit a country of any size.
const hasSize = (path, value) => (path in TABLES ? Array.isArray(value) : Boolean(value) && value.multiple === undefined);
const holds = (request) => ({ path, value }) => same(valueAt(request, path), value);
const setGiven = (givenFor) => update({ draft: { ...state.draft, givenFor } });

// To be called just before this country is left.
export function noteGivenFor(country) {
  const { question, request: present, chosen, last, givenFor = [] } = state.draft;
  const given = [...givenFor];
  for (const id of Object.keys(QUESTIONS)) {
    const request = id === question ? present : requestFor(id, chosen, last);
    for (const path of [...SIZED, ...Object.keys(TABLES)]) {
      const value = valueAt(request, path);
      const isKnown = given.some((each) => each.path === path && same(each.value, value));
      if (hasSize(path, value) && isChosen(id, path, chosen) && !isKnown) given.push({ path, value, country });
    }
  }
  setGiven(given);
}

function carried() {
  const { request } = subject();
  const code = countryCode(request);
  return (state.draft.givenFor ?? []).filter(holds(request)).filter(({ country }) => code && country !== code);
}

export const carriedDoubts = () => (carried().length ? [{ path: "carried", text: "Clear or keep each of these before you run." }] : []);

// The entry goes back to what the question starts with in this country.
function clear({ path }) {
  const [asked, { id, request }] = [state.draft.question, subject()];
  const usual = requestFor(id, { demography: [{ country: countryCode(request) }] });
  if (id !== asked) ask(id);
  setValues({ [path]: valueAt(usual, path), ...(path in TABLES && { [TABLES[path]]: undefined }) });
  if (id !== asked) ask(asked);
}

const keep = (entry) => setGiven(state.draft.givenFor.filter((each) => each !== entry));

function query(entry) {
  const { id, request } = subject();
  const words = entry.path in TABLES ? `The table of ${QUESTIONS[id].table?.title.toLowerCase() ?? entry.path}` : entryInWords(entry.path, undefined, request);
  const [from, to] = [entry.country, countryCode(request)].map(countryName);
  const answer = (label, spoken, settle) => {
    const onclick = () => {
      settle(entry);
      (document.querySelector("#carried button") ?? document.getElementById("run")).focus();
    };
    return button(label, onclick, { "aria-label": `${spoken}: ${words.split(":")[0]}` });
  };
  return h("div", { class: "notice" },
    `${words}. This was given for ${from}.`,
    h("div", { class: "actions" }, answer("Clear", `Clear what was given for ${from}`, clear), answer(`Keep for ${to}`, `Keep for ${to}`, keep)),
  );
}

export function carriedView() {
  const entries = carried();
  const fault = state.faults.find(({ path }) => path === "carried");
  return h("div", { "aria-live": "polite" },
    entries.length > 0 && h("div", { id: "carried", role: "group", tabindex: -1, "aria-label": "Given for another country", "aria-invalid": fault && "true" },
      entries.map(query),
      fault && h("p", { class: "error" }, fault.text),
    ),
  );
}
