// The fields on GDP and the public finances, for a projection and for a plan.
import * as f from "./fields.js";
import { HELD } from "./mix.js";
import { valueAt } from "./paths.js";

const { field, rare, served, servedChoice, servedFlag } = f;
export const only = (applies) => (each) => ({ ...each, when: (request) => applies(request) && (each.when?.(request) ?? true) });
const isOneLevel = (earnings) => Array.isArray(earnings) && earnings.length === 1;
const ofTheCountry = only(({ budget }) => budget?.profile === "country");

export const BLOCKS = { economy: {}, budget: { profile: "country" } };

// With any number, even 0, migration follows recent gross flows. With none, "no reform" would
// jump to the UN's figures.
export const extraImmigrants = served("demography/adjust/extra_immigrants", {
  brief: "extra immigrants",
  ifEmpty: 0,
});

// A round number to start from: about one for every 600 people.
export const someImmigrants = (population) => Number((population / 600).toPrecision(1));

const shares = ["Pensions", "Health", "Education", "Other spending"].map((words) => {
  const account = words.toLowerCase();
  return field(`budget/accounts/@${account.replace(" ", "_")}/share_of_gdp`, `${words}, share of GDP`, "share", "As in the data", { account, wide: true });
});

export const assumptions = [
  servedChoice("earnings", { "": "As much as other workers", canada_earnings: "Less at first, as in Canada", level: "A share of what others earn" }, {
    values: { level: [0.8] },
    choiceOf: (value) => (isOneLevel(value) ? "level" : value),
  }),
  served("earnings/0", { wide: true, when: ({ earnings }) => isOneLevel(earnings), brief: "earnings" }),
  served("economy/gdp"),
  served("economy/debt", { brief: "debt" }),
  served("economy/interest_rate", { brief: "interest" }),
  served("economy/productivity_growth", { brief: "productivity growth" }),
  ofTheCountry(served("budget/primary_balance", { wide: true, brief: "primary balance" })),
  ...rare(...shares).map(ofTheCountry),
];

const limits = [
  served("limits/@debt/max", { brief: "debt at most" }),
  served("limits/@gdp/min", { brief: "GDP at least" }),
  servedFlag("limits/@gdp_per_head/min", { ticked: "baseline" }),
];
const LIMIT_ROWS = limits.map(({ path }) => path.replace(/\/\w+$/, ""));

// Values inside fields that follow the user. Each stays with the question that it was set under.
export const OWN_PARTS = [extraImmigrants.path, f.migration.path, f.OLDER, ...LIMIT_ROWS, HELD];

// A plan starts from what was entered for the projection, which `entered` gives by its field.
function switchedOn(request, entered) {
  return Object.fromEntries(["economy", "budget", "earnings"].map((name) => [name, request[name] ?? entered(name) ?? BLOCKS[name]]));
}

function switchedOff(request) {
  const given = ["economy", "budget", "earnings", ...LIMIT_ROWS].filter((path) => valueAt(request, path) !== undefined);
  return Object.fromEntries(given.map((path) => [path, undefined]));
}

export const counted = servedFlag("economy", {
  // The box says that there is an economy, and not what is in it.
  partly: true,
  changes: (ticked, request, entered) => (ticked ? switchedOn(request, entered) : switchedOff(request)),
});

export const aim = {
  ...f.aim,
  choices: [...f.aim.choices, ["min_fiscal_gap", "The smallest fiscal gap"]],
  changes: (chosen, request, entered) => chosen === "min_fiscal_gap" && switchedOn(request, entered),
};

export const inAPlan = [counted, ...[...assumptions, ...limits].map(only(({ economy }) => Boolean(economy)))];
