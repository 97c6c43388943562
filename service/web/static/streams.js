// The tables of programmes and of candidates. A column that is `folded` stands under its row, and its
// `brief` names it while the fold is shut. `ofRow` gives whatever depends on the rest of the row.
import { examples, limits } from "./catalogue.js";
import * as f from "./fields.js";
import * as finances from "./finances.js";
import { same } from "./paths.js";

const { choice, field, flag } = f;
const folded = (path, label, unit, placeholder, brief) => field(path, label, unit, placeholder, { folded: true, brief });
const inPlaceOfArrivals = (row) => (row?.entries !== undefined ? "By grants" : row?.target_resident_share !== undefined ? "By target" : undefined);

const columns = [
  f.rowName,
  field("immigrants", "Admitted a year", "count", undefined, { ofRow: (row) => ({ placeholder: inPlaceOfArrivals(row) }) }),
  { path: "female", label: "Ages", type: "ages", also: "male" },
  field("return_migration/share", "Share who leave", "share", undefined, { ofRow: (row) => ({ placeholder: row?.permit ? "By permit" : "None" }) }),
  field("return_migration/mean_stay_years", "Their mean stay, years", "decimal"),
  folded("permit/years", "Years of the permit", "decimal", "No end", "years of the permit"),
  folded("permit/then", "When it ends, shares who change to", "shares", "All leave. Or, name: 30%", "then to"),
  folded("entries", "Grants a year, in place of admissions", "count", "None", "grants a year"),
  folded("from_inside", "Shares of the grants to people in", "shares", "All from abroad. Or, name: 40%", "from inside"),
  folded("target_resident_share", "Target for residents, share of the population", "share", "None", "target for residents"),
  folded("moves_to", "Each year, shares who change to", "shares", "None. Or, name: 5%", "each year to"),
  folded("earnings", "Earnings, as a share of others'", "factors", "As for all immigrants", "earnings"),
  folded("fertility_factor", "Births, as a share of others'", "share", "100%", "births"),
];

const bound = (path, label, unit) => folded(path, label, unit, "No limit", label.toLowerCase());
const bounds = [
  folded("max_annual_change", "Largest change a year or period", "count", "No limit", "largest change"),
  bound("min_entries", "Fewest grants a year", "count"),
  bound("max_entries", "Most grants a year", "count"),
  bound("max_residents", "Most residents", "count"),
  bound("max_resident_share", "Largest share of the population", "share"),
];
const groups = {
  path: "stream_groups",
  columns: [
    { ...f.rowName, label: "Name of the group", folded: true },
    folded("streams", "Its programmes", "names", "Such as work; family", "of"),
    bound("min", "Fewest admitted a year", "count"),
    bound("max", "Most admitted a year", "count"),
    ...bounds,
  ],
};
const FAMILIES = { rogers_castro: "family", total: 1 };

export const given = {
  path: "streams",
  title: "Programmes",
  row: "programme",
  measure: "programmes",
  columns,
  fold: "Permit, grants, target and earnings",
  fresh: { female: FAMILIES, male: FAMILIES },
  groups,
};
export const chosen = {
  ...given,
  columns: [...columns, ...limits.streams.map(f.limit), flag("choose_ages", "Choose ages"), ...bounds],
  fold: "Permit, grants, target, earnings and more limits",
  about: "Admissions and grants are those with no reform. The plan chooses its own, within the limits.",
};

// A made-up pool is still made up at another country's size.
const inProportion = (pool) => (pool?.values?.map ? { ...pool, values: pool.values.map((each) => (each / pool.values[0]).toFixed(3)) } : pool);

export const candidates = {
  path: "streams",
  title: "Candidates",
  row: "stream",
  measure: "pool",
  columns: [
    f.rowName,
    field("earnings", "Earnings, as a share of others'", "factors", "As for all immigrants"),
    field("pool", "Candidates a year, by age", "pool", "Such as 20-29: 15 000; 30-44: 9000", { long: true }),
  ],
  fresh: {},
  help: "A stream is a level of education or a class of candidate.",
  warning: (rows) =>
    rows.some((row) => [...MADE_UP_POOL, ...examples.points_grid.streams].some(({ pool }) => same(inProportion(pool), inProportion(row?.pool)))) &&
    "These candidates are made up, and describe no country. Type or upload your own, with their earnings, before you rely on the points.",
};

const madeUp = (name, pay, values) => ({ name: `${name} (made up)`, earnings: [pay], pool: { ages: [20, 30, 40], end: 55, values } });
export const MADE_UP_POOL = [
  madeUp("school", 0.8, [30_000, 25_000, 15_000]),
  madeUp("trade", 1, [20_000, 20_000, 10_000]),
  madeUp("degree", 1.4, [12_000, 12_000, 6000]),
];

// The made-up pool and its places are those of a country of 60 million.
export function madeUpCandidates({ population = 60e6 } = {}) {
  const scaled = (count) => Number((count * (population / 60e6).toPrecision(1)).toPrecision(6));
  return { places: scaled(40_000), streams: MADE_UP_POOL.map((row) => ({ ...row, pool: { ...row.pool, values: row.pool.values.map(scaled) } })) };
}

export const places = field("places", "Places a year", "count", "", { brief: "places" });

const BLOCKS = {
  europe: { economy: undefined, budget: { profile: "europe", labour_income: 50_000, currency: "EUR" } },
  country: { economy: {}, budget: { profile: "country", balanced: true } },
};
export const EUROPEAN_BUDGET = BLOCKS.europe.budget;
const withEconomy = finances.only(({ economy }) => Boolean(economy));
const unlessUnused = (each) =>
  ["budget/labour_income", "budget/growth_rate"].includes(each.path)
    ? { ...each, when: ({ economy, budget }) => !economy || budget?.[each.path.split("/")[1]] !== undefined }
    : each;

export const scoring = [
  choice("budget/profile", "Public accounts", { europe: "A European average", country: "The country's own, with its GDP" }, { changes: (profile) => BLOCKS[profile] }),
  ...f.budget.map(unlessUnused),
  withEconomy(flag("budget/balanced", "Taxes are set to repay the debt")),
  ...f.rare(...finances.assumptions).map(withEconomy),
];

// Earnings matter only where money is counted.
export const money = [finances.counted, ...f.rare(...finances.assumptions).map(withEconomy)];
