// The fields of a mix of levers, and the projection that a mix stands for.
import * as f from "./fields.js";
import { isObject, valueAt, withValue } from "./paths.js";

const { field, flag } = f;
const most = (lever, label, unit, brief) => field(`mix/${lever}/max`, label, unit, "Not used", { brief, lever });
const by = (lever, label) => field(`mix/${lever}/by`, label, "year", "At once");

export const mostImmigrants = most("immigrants", "Most extra immigrants a year", "count", "extra immigrants at most");
export const mostRetirement = most("retirement_shift", "Most years of later retirement", "decimal", "later retirement at most");
export const mostGap = most("participation_gap_closed", "Gender gap in work closed, at most", "share", "gap closed at most");

// A generous most for a country of any size: 0.7% of its people a year.
export const manyImmigrants = (population) => Number((0.007 * population).toPrecision(2));

export const usualMix = ({ population } = {}) => ({
  mix: {
    immigrants: { max: population ? manyImmigrants(population) : 100_000, by: 2030 },
    retirement_shift: { max: 3, by: 2040 },
    participation_gap_closed: { max: 1, by: 2040 },
  },
});

export const HELD = "limits/@workers";
export const held = { name: "workers", quantity: "workers", min: "start", from_year: 2035 };
const has = (...paths) => (request) => paths.some((path) => valueAt(request, path) !== undefined);

export const fields = [
  flag(`${HELD}/min`, "Hold the labour force at its starting size", { changes: (ticked) => ({ [HELD]: ticked ? held : undefined }) }),
  field(`${HELD}/from_year`, "Hold it from", "year", "Next year", { wide: true, when: has(HELD) }),
  f.cap,
  f.lastYear,
  { ...f.capFrom, wide: true, when: has(f.cap.path, f.capFrom.path) },
  mostImmigrants, by("immigrants", "Immigration in full by"),
  mostRetirement, by("retirement_shift", "Retirement in full by"),
  mostGap, by("participation_gap_closed", "Gap closed by"),
  ...f.workers.map((each) => (each.path === "weights" ? { ...each, rare: false } : each)),
  ...f.rare(f.migration),
];

const PATHS = { immigrants: "demography/adjust/extra_immigrants" };
const OF_LEVERS_ONLY = ["mix", "steps", "max_dependency_ratio", "peak_from_year", "families", "max_share_multiple"];

// A level runs straight between its years, and stays as it is before and after them.
function levelIn(level, year) {
  if (!isObject(level)) return level;
  const { years, values } = level;
  const next = years.findIndex((each) => each >= year);
  if (next <= 0) return values.at(next);
  return values[next - 1] + ((values[next] - values[next - 1]) * (year - years[next - 1])) / (years[next] - years[next - 1]);
}

function sumOf(one, other) {
  const years = [...new Set([...(one.years ?? []), ...(other.years ?? [])])].sort((early, late) => early - late);
  return years.length ? { years, values: years.map((year) => levelIn(one, year) + levelIn(other, year)) } : one + other;
}

// Every lever is at `share` of its most, on top of what the request already has.
export function projectionOf(request, share, { firstYear, flows }) {
  let projection = { ...Object.fromEntries(Object.entries(request).filter(([name]) => !OF_LEVERS_ONLY.includes(name))), kind: "projection" };
  // Left to itself, a projection would follow the UN's net migration.
  if (flows === "gross" && request.demography.country && !request.demography.migration) projection = withValue(projection, f.migration.path, "gross");
  for (const [lever, range] of Object.entries(request.mix).filter(([, range]) => range && share > 0)) {
    const path = PATHS[lever] ?? lever;
    const level = share * range.max;
    const added = range.by > firstYear ? { years: [firstYear, range.by], values: [0, level] } : level;
    projection = withValue(projection, path, sumOf(valueAt(request, path) ?? 0, added));
  }
  return projection;
}
