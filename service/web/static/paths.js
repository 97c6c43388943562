// Reads and changes a request by a path such as "demography/adjust/total_fertility".
export const isObject = (value) => typeof value === "object" && value !== null;

export const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

// A step such as "@debt" is the row of a list that has these entries, wherever it stands.
const ROWS = {
  "@debt": { name: "debt over GDP", quantity: "debt", per: "gdp" },
  "@gdp": { name: "GDP", quantity: "gdp" },
  "@gdp_per_head": { name: "GDP per head", quantity: "gdp", per: "population" },
  "@workers": { name: "workers", quantity: "workers" },
  "@older": { name: "immigrants aged 65 and over", quantity: "immigrants" },
  "@pensions": { name: "pensions" },
  "@health": { name: "health" },
  "@education": { name: "education" },
  "@other_spending": { name: "other spending" },
};
const isRow = (step) => (row) => Object.entries(ROWS[step]).every(([name, value]) => row?.[name] === value);
const isRowStep = (step) => Object.hasOwn(ROWS, step);
// A step such as "#2025" is that year's value in {years, values}, and one after "=" is a user's name.
export const nameStep = (name) => `=${encodeURIComponent(name)}`;
const keyOf = (step) => (step.startsWith("=") ? decodeURIComponent(step.slice(1)) : step);
const yearOf = (step) => (/^#\d+$/.test(step) ? Number(step.slice(1)) : undefined);

function partAt(part, step) {
  if (yearOf(step)) return part?.values?.[part.years?.indexOf?.(yearOf(step))];
  return isRowStep(step) ? part?.find?.(isRow(step)) : part?.[keyOf(step)];
}

function withYear(part, year, value) {
  const others = (Array.isArray(part?.years) ? part.years : []).map((each, index) => [each, part.values?.[index]]).filter(([each]) => each !== year);
  const pairs = [...others, ...(value === undefined ? [] : [[year, value]])].sort(([one], [other]) => one - other);
  return pairs.length ? { years: pairs.map(([each]) => each), values: pairs.map(([, each]) => each) } : undefined;
}

export const valueAt = (request, path) => path.split("/").reduce(partAt, request);

// The entries of an object or a list by their steps. Those that only identify a row are left out.
export function entriesOf(part, step) {
  if (!Array.isArray(part)) return Object.entries(part).filter(([name]) => !(isRowStep(step) && name in ROWS[step]));
  return part.map((row, index) => [rowStep(row) ?? String(index), row]);
}

const rowStep = (row) => Object.keys(ROWS).find((step) => isRow(step)(row));

// The service points at a row by its place.
export const byRows = (request, path) =>
  path.replace(/^(limits|budget\/accounts)\/(\d+)/, (whole, list, index) => `${list}/${rowStep(valueAt(request, whole)) ?? index}`);

export const within = (outer, inner) => `${inner}/`.startsWith(`${outer}/`);

// What a part must hold beside the one value that a field sets.
const BLANKS = { working_ages: [20, 65], admission_ages: [0, 110], earnings: [1] };

// Whether a value only fills its part, because the other one was set.
export function isBlank(request, path) {
  const value = valueAt(request, path);
  return value !== undefined && value === valueAt(BLANKS, path);
}

// Returns a copy. An undefined value is removed, and so is any object or row that this leaves
// empty, except an economy, which means something even so.
export function withValue(request, path, value) {
  const putRow = (part, step, rest) => {
    const rows = Array.isArray(part) ? part : [];
    const at = rows.findIndex(isRow(step));
    const row = rest.length ? put(rows[at] ?? ROWS[step], rest, step) : value;
    const kept = row && entriesOf(row, step).length ? [row] : [];
    const others = at < 0 ? [...rows, ...kept] : rows.toSpliced(at, 1, ...kept);
    return others.length ? others : undefined;
  };
  const put = (part, [first, ...rest], name) => {
    if (isRowStep(first)) return putRow(part, first, rest);
    if (yearOf(first)) return withYear(part, yearOf(first), value);
    const step = keyOf(first);
    const blank = BLANKS[name];
    const copy = structuredClone(isObject(part) ? part : (blank ?? {}));
    copy[step] = rest.length ? put(copy[step], rest, step) : value;
    if (copy[step] === undefined) {
      if (blank) copy[step] = blank[step];
      else if (Array.isArray(copy)) copy[step] = {};
      else delete copy[step];
    }
    return Object.keys(copy).length || name === "economy" ? copy : undefined;
  };
  return put(request, path.split("/")) ?? {};
}
