// The fields on GDP and the public finances, for a projection and for a plan.
import { findCountry, withAccounts } from "./catalogue.js";
import * as f from "./fields.js";
import { HELD } from "./mix.js";
import { valueAt, withValue } from "./paths.js";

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

// A country without built-in accounts starts from these shares of GDP. A note in the budget names
// those that are still made up, so that the answer, its report and its memo say so too.
const MADE_UP = { pensions: 0.08, health: 0.06, education: 0.04, "other spending": 0.15 };
const ACCOUNTS = Object.keys(MADE_UP);
const NOTES = "budget/notes";
const NOTE = "These shares of GDP are made up, and describe no country: ";
const rowOf = (account) => `budget/accounts/@${account.replace(" ", "_")}`;
const shareOf = (account) => `${rowOf(account)}/share_of_gdp`;
const notesOf = ({ budget }) => (Array.isArray(budget?.notes) ? budget.notes : []);
const isTheNote = (note) => String(note).startsWith(NOTE);
const madeUpIn = (request) =>
  ACCOUNTS.filter((account) => notesOf(request).find(isTheNote)?.includes(account) && valueAt(request, shareOf(account)) === MADE_UP[account]);
const lacksAccounts = ({ budget, demography }) => budget?.profile === "country" && !withAccounts.includes(findCountry(demography?.country)?.[0]);

function notesFor(request, accounts) {
  const notes = [...notesOf(request).filter((note) => !isTheNote(note)), ...(accounts.length ? [`${NOTE}${accounts.join(", ")}.`] : [])];
  return notes.length ? notes : undefined;
}

// The fields show what the note says, so it needs no chip.
export const shownNotes = (request) => (notesOf(request).every(isTheNote) ? [NOTES] : []);

// Made-up shares fill the gaps of a country without accounts, and never replace built-in ones.
export function withExampleShares(request) {
  if (!lacksAccounts(request) && !notesOf(request).some(isTheNote)) return request;
  const own = madeUpIn(request).reduce((rest, account) => withValue(rest, shareOf(account), undefined), request);
  const gaps = lacksAccounts(request) ? ACCOUNTS.filter((account) => !valueAt(own, rowOf(account))) : [];
  const filled = gaps.reduce((rest, account) => withValue(rest, shareOf(account), MADE_UP[account]), own);
  return withValue(filled, NOTES, notesFor(request, gaps));
}

export const aboutTheShares = (request) => madeUpIn(request).length > 0 && "It has no built-in public accounts, so the example's shares of GDP are made up.";

const shares = ACCOUNTS.map((account) =>
  field(shareOf(account), `${account[0].toUpperCase()}${account.slice(1)}, share of GDP`, "share", "As in the data", {
    account,
    needed: lacksAccounts,
    warning: (request) => madeUpIn(request).includes(account) && "Made up. Type yours.",
    changes: (_, request) => ({ [NOTES]: notesFor(request, madeUpIn(request).filter((each) => each !== account)) }),
  }),
);

export const assumptions = [
  servedChoice("earnings", { "": "As much as other workers", canada_earnings: "Less at first, as in Canada", level: "A share of what others earn" }, {
    values: { level: [0.8] },
    choiceOf: (value) => (isOneLevel(value) ? "level" : value),
  }),
  served("earnings/0", { wide: true, when: ({ earnings }) => isOneLevel(earnings), brief: "earnings" }),
  ...rare(...shares).map(ofTheCountry),
  served("economy/gdp"),
  served("economy/debt", { brief: "debt" }),
  served("economy/interest_rate", { brief: "interest" }),
  served("economy/productivity_growth", { brief: "productivity growth" }),
  ofTheCountry(served("budget/primary_balance", { wide: true, brief: "primary balance" })),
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
