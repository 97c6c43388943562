// The fields of the forms. Each has a path into the request, a label, and a `unit` for a number,
// `choices`, or another `type`. One that is `rare` folds away; one with `when` shows only then.
import { countries, limits } from "./catalogue.js";
import { written } from "./numbers.js";
import { valueAt } from "./paths.js";

export const field = (path, label, unit, placeholder, more) => ({ path, label, unit, placeholder, ...more });
export const choice = (path, label, choices, more) => ({ path, label, choices: Object.entries(choices), wide: true, ...more });
export const flag = (path, label, more) => ({ path, label, type: "flag", wide: true, ...more });
export const rare = (...fields) => fields.map((each) => ({ ...each, rare: true }));

// The service lists the limits. Left empty, one takes its `usual` value, and null lifts it.
const NO_LIMIT = "No limit";
export const limit = (given) =>
  given.unit ? { ...given, placeholder: written(given.usual, given.unit) || NO_LIMIT, ifNull: NO_LIMIT } : flag(given.path, given.label, given);
const mainLimit = (path, brief) => ({ ...limit(limits.national.find((each) => each.path === path)), brief });

// A plan moves once a period, so the words for a step depend on the request.
export const labelled = (request) => (each) =>
  request.period_years > 1 && each.labelWithPeriods ? { ...each, label: each.labelWithPeriods } : each;

export const country = { path: "demography/country", label: "Country", choices: [["", "None"], ...countries] };
export const year = field("demography/year", "Starting year", "year", "2025");
export const name = { path: "name", label: "Name (optional)", type: "text", wide: true };

export const OFFICIAL = "demography/official_projection";
export const ASSUMED = "demography/official_assumptions";
const assumed = (level, label, unit) => field(`${ASSUMED}/${level}`, label, unit, "Optional");
const OF_THE_OFFICE = [
  assumed("net_migration", "Its net migration a year", "count"),
  assumed("immigrants", "Or its immigrants a year", "count"),
  assumed("total_fertility", "Its children per woman", "decimal"),
  assumed("life_expectancy", "Its life expectancy", "decimal"),
];
export const officialFields = (request) => (valueAt(request, OFFICIAL) || valueAt(request, ASSUMED) ? OF_THE_OFFICE : []);

const byAge = (request) => !request.weights;
export const lastYear = field("end_year", "Last year", "year");
export const cap = mainLimit("max_dependency_ratio", "cap");
export const quota = mainLimit("max_annual_immigrants", "quota");
const otherLimits = limits.national.filter(({ path }) => path !== cap.path && path !== quota.path).map(limit);
export const retiring = field("retirement_shift", "Years of later retirement", "decimal", "0", { brief: "years of later retirement" });
// It shows wherever it is set, so that it never acts unseen.
export const gapClosed = field("participation_gap_closed", "Gap in work between men and women closed", "share", "0%", {
  wide: true,
  when: (request) => Boolean(request.weights) || request.participation_gap_closed !== undefined,
  brief: "gap closed",
});
export const fertility = field("demography/adjust/extra_total_fertility", "Change in children per woman", "decimal", "0", {
  brief: "change in fertility",
});
export const children = field("demography/adjust/total_fertility", "Children per woman", "decimal", "As in the data", { brief: "fertility" });
export const families = flag("families", "Children come only with adults");
// Futures begin as calibrated, and the box goes with them.
function withFutures(samples, { uncertainty }) {
  if (samples !== undefined) return uncertainty ? {} : { "uncertainty/calibrated": true };
  return Object.keys(uncertainty ?? {}).every((each) => ["samples", "calibrated"].includes(each)) ? { uncertainty: undefined } : {};
}
const samples = field("uncertainty/samples", "Futures to sample", "count", "None", { brief: "futures", changes: withFutures });
const calibrated = flag("uncertainty/calibrated", "Calibrate the futures to past errors", { when: ({ uncertainty }) => Boolean(uncertainty) });
export const futures = [samples, calibrated];
export const capFrom = field("peak_from_year", "Count the ratio from", "year", "Next year");

export const workers = rare(
  field("working_ages/0", "First working age", "decimal", "20", { when: byAge }),
  field("working_ages/1", "End of working age", "decimal", "65", { when: byAge, brief: "working age to" }),
  choice("weights", "Who counts as a worker", { "": "Everyone of working age", participation: "The labour force", employment: "The employed" }, { brief: "" }),
  choice("integration", "Immigrants work", { "": "As others do, from arrival", canada_earnings: "Less at first, as in Canada" }),
  fertility,
  choice("demography/trend", "After your data's last year, their rates", { "": "Stay as they are", country: "Change as the country's do" }, {
    when: ({ demography }) => demography?.datasets || demography?.trend,
  }),
);

export const aim = choice("objective", "Aim", {
  min_peak_dependency: "The lowest peak of dependency",
  min_average_dependency: "The lowest average dependency",
  min_immigration: "The fewest immigrants under the cap",
  min_change: "The smallest reform that holds the cap",
}, { brief: "", rulesOut: { min_change: "slack" } });
export const regionalAim = { ...aim, choices: [["min_peak_regional_dependency", "The lowest peak in any region"], ...aim.choices] };
export const slack = field("slack", "Share of the aim to give up for a smaller reform", "share", "None", {
  wide: true,
  when: (request) => request.objective !== "min_change" || request.slack !== undefined,
  brief: "slack",
});

export const planning = rare(
  families,
  ...otherLimits.filter(({ unit }) => !unit),
  ...otherLimits.filter(({ unit }) => unit),
  field("admission_ages/0", "Youngest age admitted", "count", "Any"),
  field("admission_ages/1", "Nobody from this age", "count", "Any"),
  field("age_band_years", "Ages in a band", "count", "1"),
  field("period_years", "Years in a period", "count", "1"),
  field("tail_years", "Later years that count", "count", "50"),
);
export const chances = rare(...futures, field("confidence", "Confidence in the cap", "share", "Such as 90%", { brief: "confidence" }));

export const immigrants = field("demography/adjust/immigrants", "Immigrants a year", "count", "As in the data", { brief: "immigrants" });
export const migration = choice("demography/migration", "Migration follows", { "": "The UN's figures, or your data", gross: "Recent years, as in a plan" });
export const stationary = [
  field("total_immigrants", "Immigrants a year", "count", "As in the data", { brief: "immigrants" }),
  field("upper_bound/multiple", "Most at an age, × the usual", "decimal", "2"),
];

export const budget = [
  field("budget/labour_income", "Yearly labour income at 30 to 49", "money", "", { brief: "income" }),
  { path: "budget/currency", label: "Currency", type: "text" },
  field("budget/discount_rate", "Discount rate", "share", "3%", { brief: "discount rate" }),
  field("budget/growth_rate", "Growth per person", "share", "1%"),
  choice("by", "What counts", { "": "Taxes paid less benefits received", dependency: "Years of work less years of dependence" }),
  flag("descendants", "Count their descendants", { usual: true }),
];

const fromFile = (request) => !Array.isArray(request.regions);
const inEachRegion = ({ path, label, unit, usual }) =>
  limit({ path: `regions/${path}`, label: `${label} in each region`, unit, usual, wide: true, when: (request) => request.regions?.dataset });
export const regionsFromFile = [
  { path: "regions", label: "Regions from", type: "dataset", none: "The table", wide: true },
  { path: "internal_migration", label: "Moves between them from", type: "dataset", none: "No dataset", wide: true, when: fromFile },
  ...limits.regions.filter(({ side }) => side === "max").map(inEachRegion),
];

export const backtest = [
  { ...country, path: "request/demography/country", choices: countries, wide: true },
  field("as_of", "Starting years", "years", "1970, 1980, 1990, 2000 or 2010", { wide: true, brief: "from" }),
  // A backtest always samples futures.
  field(`request/${samples.path}`, samples.label, "count", "1000", { wide: true }),
  flag(`request/${calibrated.path}`, calibrated.label),
];

export const run = (path, label) => ({ path, label, type: "run", wide: true });
export const steps = rare(
  field("steps/fertility", "Step in children per woman", "decimal", "0.2"),
  field("steps/life_expectancy", "Step in life expectancy", "decimal", "2"),
  field("steps/pension_age", "Step in the pension age", "decimal", "1"),
  field("steps/quota", "Step in the quota", "share", "10%"),
  field("steps/interest_rate", "Step in the interest rate", "share", "0.5%"),
  field("steps/productivity", "Step in productivity growth", "share", "0.5%"),
  field("steps/earnings", "Step in immigrants' earnings", "share", "10%"),
);

// A table's columns are fields, with paths inside a row.
export const rowName = { path: "name", label: "Name", type: "text" };
export const regions = {
  path: "regions",
  title: "Regions",
  row: "region",
  when: (request) => !fromFile(request),
  columns: [
    rowName,
    field("immigrant_share", "Share of immigrants today", "share"),
    ...limits.regions.map(limit),
  ],
};
