// The fields of the forms. Each has a path into the request, a label, and a `unit` for a number,
// `choices`, or another `type`. One that is `rare` folds away, unless it is `needed`; one with `when`
// shows only then. A `remark` or a `warning` stands under its field.
// A choice `resets` another field, unless the user typed that.
import { countries, formFields, limits } from "./catalogue.js";
import { written } from "./numbers.js";
import { valueAt } from "./paths.js";

export const field = (path, label, unit, placeholder, more) => ({ path, label, unit, placeholder, ...more });
export const choice = (path, label, choices, more) => ({ path, label, choices: Object.entries(choices), wide: true, ...more });
export const flag = (path, label, more) => ({ path, label, type: "flag", wide: true, ...more });
export const rare = (...fields) => fields.map((each) => ({ ...each, rare: true }));

// The service gives a field's label and unit, and its `usual` value or else words for an empty one.
export function served(path, more) {
  const { label, unit, usual, empty } = formFields[path];
  return field(path, label, unit, empty ?? written(usual, unit), more);
}
export const servedChoice = (path, choices, more) => choice(path, formFields[path].label, choices, more);
export const servedFlag = (path, more) => flag(path, formFields[path].label, { usual: formFields[path].usual ?? false, ...more });

// The service lists the limits. Left empty, one takes its `usual` value, and null lifts it.
const NO_LIMIT = "No limit";
export const limit = (given) =>
  given.unit ? { ...given, placeholder: written(given.usual, given.unit) || NO_LIMIT, ifNull: NO_LIMIT } : flag(given.path, given.label, given);
const mainLimit = (path, brief) => ({ ...limit(limits.national.find((each) => each.path === path)), brief });

// A plan moves once a period, so the words for a step depend on the request.
export const labelled = (request) => (each) =>
  request.period_years > 1 && each.labelWithPeriods ? { ...each, label: each.labelWithPeriods } : each;

export const country = { path: "demography/country", label: "Country", choices: [["", "None"], ...countries] };
export const year = served("demography/year");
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

const byAge = (request) => !request.weights || request.working_ages !== undefined;
const pensionRemark = ({ weights }) =>
  weights && "Rates of work now say who works, so this age does not move the ratio. For a later pension, give years of later retirement.";
export const lastYear = served("end_year");
export const cap = mainLimit("max_dependency_ratio", "cap");
export const quota = mainLimit("max_annual_immigrants", "quota");
const otherLimits = limits.national.filter(({ path }) => path !== cap.path && path !== quota.path).map(limit);
export const retiring = served("retirement_shift", { brief: "years of later retirement" });
// It shows wherever it is set, so that it never acts unseen.
export const gapClosed = served("participation_gap_closed", {
  wide: true,
  when: (request) => Boolean(request.weights) || request.participation_gap_closed !== undefined,
  brief: "gap closed",
});
export const fertility = served("demography/adjust/extra_total_fertility", {
  brief: "change in fertility",
});
export const children = served("demography/adjust/total_fertility", { brief: "fertility" });
export const OLDER = "limits/@older";
export const older = { name: "immigrants aged 65 and over", quantity: "immigrants", ages: [65, 150], max: "baseline" };
export const noMoreOlder = flag(OLDER, "No more immigrants aged 65 and over than come today", { changes: (ticked) => ({ [OLDER]: ticked ? older : undefined }) });
export const families = servedFlag("families");
// Futures begin as calibrated, and the box goes with them.
function withFutures(samples, { uncertainty }) {
  if (samples !== undefined) return uncertainty ? {} : { "uncertainty/calibrated": true };
  return Object.keys(uncertainty ?? {}).every((each) => ["samples", "calibrated"].includes(each)) ? { uncertainty: undefined } : {};
}
const samples = served("uncertainty/samples", { brief: "futures", changes: withFutures });
const calibrated = servedFlag("uncertainty/calibrated", { when: ({ uncertainty }) => Boolean(uncertainty) });
export const futures = [samples, calibrated];
export const capFrom = served("peak_from_year");

export const workers = rare(
  served("working_ages/0", { when: byAge }),
  served("working_ages/1", { when: byAge, brief: "working age to", remark: pensionRemark }),
  servedChoice("weights", { "": "Everyone of working age", participation: "The labour force", employment: "The employed" }, { brief: "" }),
  servedChoice("integration", { "": "As others do, from arrival", canada_earnings: "Less at first, as in Canada" }),
  fertility,
  servedChoice("demography/trend", { "": "Stay as they are", country: "Change as the country's do" }, {
    when: ({ demography }) => demography?.datasets || demography?.trend,
  }),
);

export const aim = servedChoice("objective", {
  min_peak_dependency: "The lowest peak of dependency",
  min_average_dependency: "The lowest average dependency",
  min_immigration: "The fewest immigrants under the cap",
  min_change: "The smallest reform that holds the cap",
}, { brief: "", rulesOut: { min_change: "slack" }, resets: "slack" });
export const regionalAim = { ...aim, choices: [["min_peak_regional_dependency", "The lowest peak in any region"], ...aim.choices] };
export const slack = served("slack", {
  wide: true,
  when: (request) => request.objective !== "min_change" || request.slack !== undefined,
  brief: "slack",
});

export const planning = rare(
  families,
  ...otherLimits.filter(({ unit }) => !unit),
  ...otherLimits.filter(({ unit }) => unit),
  served("admission_ages/0"),
  served("admission_ages/1"),
  served("age_band_years"),
  served("period_years"),
  served("tail_years"),
);
export const chances = rare(...futures, served("confidence", { brief: "confidence" }));

export const immigrants = served("demography/adjust/immigrants", { brief: "immigrants" });
export const migration = servedChoice("demography/migration", { recent: "Recent years, as in a plan", "": "The UN's net migration", gross: "Gross flows, whatever your data hold" });
// Every question starts from the same "no reform".
export const RECENT_FLOWS = { [migration.path]: "recent" };
export const stationary = [
  served("total_immigrants", { brief: "immigrants" }),
  served("upper_bound/multiple"),
];

export const budget = [
  served("budget/labour_income", { brief: "income" }),
  { path: "budget/currency", label: "Currency", type: "text" },
  served("budget/discount_rate", { brief: "discount rate" }),
  served("budget/growth_rate"),
  servedChoice("by", { "": "Taxes paid less benefits received", dependency: "Years of work less years of dependence" }),
  servedFlag("descendants"),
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
  { ...country, path: "request/demography/country", choices: countries, wide: true, changes: () => ({ name: undefined }) },
  served("as_of", { wide: true, brief: "from" }),
  // A backtest always samples futures.
  field(`request/${samples.path}`, samples.label, "count", "1000", { wide: true }),
  flag(`request/${calibrated.path}`, calibrated.label),
];

export const run = (path, label) => ({ path, label, type: "run", wide: true });
export const steps = rare(
  served("steps/fertility"),
  served("steps/life_expectancy"),
  served("steps/pension_age"),
  served("steps/quota"),
  served("steps/interest_rate"),
  served("steps/productivity"),
  served("steps/earnings"),
);

// A table's columns are fields, with paths inside a row.
export const rowName = { path: "name", label: "Name", type: "text" };
export const regions = {
  path: "regions",
  title: "Regions",
  row: "region",
  when: (request) => !request.regions || !fromFile(request),
  fresh: {},
  help: "Each region needs its people by age. The shares of immigrants sum to 100%.",
  columns: [
    rowName,
    field("total/population", "People by age", "pool", "0-19: 90k; 20-39: 120k; 40-64: 160k; 65-79: 70k; 80+: 30k", { long: true }),
    served("immigrant_share"),
    ...limits.regions.map(limit),
  ],
};
