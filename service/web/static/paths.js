// Reads and changes a request by a path such as "demography/adjust/total_fertility".
export const isObject = (value) => typeof value === "object" && value !== null;

export const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

export const valueAt = (request, path) => path.split("/").reduce((part, step) => part?.[step], request);

export const within = (outer, inner) => `${inner}/`.startsWith(`${outer}/`);

// What a part must hold beside the one value that a field sets.
const BLANKS = { working_ages: [20, 65], admission_ages: [0, 110] };

// Whether a value only fills its part, because the other one was set.
export function isBlank(request, path) {
  const value = valueAt(request, path);
  return value !== undefined && value === valueAt(BLANKS, path);
}

// Returns a copy. An undefined value is removed, and so is any object that this leaves empty.
export function withValue(request, path, value) {
  const put = (part, [step, ...rest], name) => {
    const blank = BLANKS[name];
    const copy = structuredClone(isObject(part) ? part : (blank ?? {}));
    copy[step] = rest.length ? put(copy[step], rest, step) : value;
    if (copy[step] === undefined) {
      if (blank) copy[step] = blank[step];
      else if (Array.isArray(copy)) copy[step] = {};
      else delete copy[step];
    }
    return Object.keys(copy).length ? copy : undefined;
  };
  return put(request, path.split("/")) ?? {};
}
