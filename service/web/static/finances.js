// The fields on GDP and the public finances, for a projection and for a plan.
import * as f from "./fields.js";
import { HELD } from "./mix.js";
import { valueAt } from "./paths.js";

const { choice, field, flag, rare } = f;
export const only = (applies) => (each) => ({ ...each, when: (request) => applies(request) && (each.when?.(request) ?? true) });
const isOneLevel = (earnings) => Array.isArray(earnings) && earnings.length === 1;
const ofTheCountry = only(({ budget }) => budget?.profile === "country");

export const BLOCKS = { economy: {}, budget: { profile: "country" } };

// With any number, even 0, migration follows recent gross flows. With none, "no reform" would
// jump to the UN's figures.
export const extraImmigrants = field("demography/adjust/extra_immigrants", "Extra immigrants a year", "count", "0", {
  brief: "extra immigrants",
  ifEmpty: 0,
});

const shares = ["Pensions", "Health", "Education", "Other spending"].map((words) => {
  const account = words.toLowerCase();
  return field(`budget/accounts/@${account.replace(" ", "_")}/share_of_gdp`, `${words}, share of GDP`, "share", "As in the data", { account, wide: true });
});

export const assumptions = [
  choice("earnings", "Immigrants earn", { "": "As much as other workers", canada_earnings: "Less at first, as in Canada", level: "A share of what others earn" }, {
    values: { level: [0.8] },
    choiceOf: (value) => (isOneLevel(value) ? "level" : value),
  }),
  field("earnings/0", "Their pay, as a share of others'", "share", "100%", { wide: true, when: ({ earnings }) => isOneLevel(earnings), brief: "earnings" }),
  field("economy/gdp", "GDP at the start", "money", "100, an index"),
  field("economy/debt", "Debt, in the unit of GDP", "money", "None", { brief: "debt" }),
  field("economy/interest_rate", "Real interest rate", "share", "2%", { brief: "interest" }),
  field("economy/productivity_growth", "Productivity growth", "share", "1%", { brief: "productivity growth" }),
  ofTheCountry(field("budget/primary_balance", "Primary balance at the start, share of GDP", "share", "0%", { wide: true, brief: "primary balance" })),
  ...rare(...shares).map(ofTheCountry),
];

const limits = [
  field("limits/@debt/max", "Most debt, share of GDP", "share", "No limit", { brief: "debt at most" }),
  field("limits/@gdp/min", "Least GDP", "money", "No limit", { brief: "GDP at least" }),
  flag("limits/@gdp_per_head/min", "GDP per head never below no reform", { ticked: "baseline" }),
];
const LIMIT_ROWS = limits.map(({ path }) => path.replace(/\/\w+$/, ""));

// Values inside fields that follow the user. Each stays with the question that it was set under.
export const OWN_PARTS = [extraImmigrants.path, ...LIMIT_ROWS, HELD];

// A plan starts from what was entered for the projection, which `entered` gives by its field.
function switchedOn(request, entered) {
  return Object.fromEntries(["economy", "budget", "earnings"].map((name) => [name, request[name] ?? entered(name) ?? BLOCKS[name]]));
}

function switchedOff(request) {
  const given = ["economy", "budget", "earnings", ...LIMIT_ROWS].filter((path) => valueAt(request, path) !== undefined);
  return Object.fromEntries(given.map((path) => [path, undefined]));
}

export const counted = flag("economy", "Count GDP and the public finances", {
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
