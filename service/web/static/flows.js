// The chosen country's size and usual migration, from which programmes and a mix start.
import { attempt, patiently } from "./api.js";
import { countryCode, followCountry, subject } from "./draft.js";
import { QUESTIONS } from "./questions.js";
import { state, updatePart } from "./state.js";

// The calls that are under way, by their countries' codes.
const loading = new Map();

// The call that the form's starting values still wait for, if any.
export const flowsAwaited = () => QUESTIONS[subject().id].ofFlows && loading.get(countryCode(subject().request));

export function loadFlows() {
  const code = countryCode(subject().request);
  if (!code || !state.admitted || code in state.flows) return;
  updatePart("flows", { [code]: undefined });
  const loaded = attempt(async () => {
    const { female, male, return_migration: returns } = await patiently(`v1/countries/${code}`, { seconds: 20 });
    const total = (name) => [...female[name], ...male[name]].reduce((sum, each) => sum + each);
    updatePart("flows", { [code]: { immigrants: total("immigrants"), population: total("population"), returns } });
    followCountry();
    // Without them the table stays empty, for the user to fill in.
  }, () => {});
  loading.set(code, loaded.finally(() => loading.delete(code)));
}
