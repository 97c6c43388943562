// The chosen country's size and usual migration, from which programmes and a mix start.
import { attempt, patiently } from "./api.js";
import { countryCode, followCountry } from "./draft.js";
import { state, updatePart } from "./state.js";

export function loadFlows() {
  const code = countryCode(state.draft.request);
  if (!code || !state.admitted || code in state.flows) return;
  updatePart("flows", { [code]: undefined });
  return attempt(async () => {
    const { female, male, return_migration: returns } = await patiently(`v1/countries/${code}`, { seconds: 20 });
    const total = (name) => [...female[name], ...male[name]].reduce((sum, each) => sum + each);
    updatePart("flows", { [code]: { immigrants: total("immigrants"), population: total("population"), returns } });
    followCountry();
    // Without them the table stays empty, for the user to fill in.
  }, () => {});
}
