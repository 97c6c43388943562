// Several numbers in one field: "shares" by programme, "factors" by years since arrival, a "pool" by
// age, and "years"; or several "names". Each is written as text and read back. One that cannot be
// written so gives no text.
import { readNumber, written } from "./numbers.js";
import { isObject } from "./paths.js";

const CANADA = "canada_earnings";
const NAMED_SHARE = /\s*(\S.*?)\s*:\s*(?:\(([^()]*)\)|([^:;()]+))\s*(?:;|$)/gy;
const AGE_GROUP = /^(\d{1,3})\s*(?:[-–]\s*(\d{1,3})|(\+))?\s*:([^:]+)$/;
const partsOf = (text) => text.split(";").map((part) => part.trim()).filter(Boolean);
const areNumbers = (list) => Array.isArray(list) && list.every((each) => typeof each === "number");

// A choice would replace the whole list, so the choices are only named.
function firstDoubt(readings) {
  const { doubt, choices } = readings.find((each) => each.doubt) ?? {};
  return doubt && { doubt: choices ? `Write ${choices.join(" or ")}, whichever you mean.` : doubt };
}

const shares = {
  write: (value) =>
    Object.entries(value).map(([name, share]) => `${name}: ${isObject(share) ? `(${written(share, "share")})` : written(share, "share")}`).join("; "),
  read(text) {
    const found = [...text.matchAll(NAMED_SHARE)];
    const readings = found.map(([, , overTime, level]) => readNumber(overTime ?? level, "share"));
    if (found.map(([whole]) => whole).join("") !== text || readings.some(({ value, doubt }) => value === undefined && !doubt)) {
      return { doubt: "Write each programme and its share like this: study: 30%; work: 10%." };
    }
    const value = Object.fromEntries(found.map(([, name], index) => [name, readings[index].value]));
    return firstDoubt(readings) ?? (Object.keys(value).length < found.length ? { doubt: "Name each programme once." } : { value });
  },
};

const factors = {
  write: (value) => (value === CANADA ? "As in Canada" : areNumbers(value) ? value.map((each) => written(each, "share")).join("; ") : ""),
  read(text) {
    if (/^(as in )?canada$/i.test(text)) return { value: CANADA };
    // Pay may well be 1.5 times that of others, but not 80 times.
    const readings = partsOf(text).map((part) => readNumber(part, parseFloat(part) > 5 ? "share" : "decimal"));
    const value = readings.map((each) => each.value);
    return firstDoubt(readings) ?? (value.length && areNumbers(value) ? { value } : { doubt: "Write one share, or one for each year since arrival: 70%; 85%; 100%." });
  },
};

function asGroups(byAge) {
  const [first, end] = [byAge.findIndex(Boolean), byAge.findLastIndex(Boolean) + 1];
  return { ages: [...byAge.keys()].slice(first, end), values: byAge.slice(first, end), end };
}

const pool = {
  write(value) {
    if (areNumbers(value)) return pool.write(asGroups(value));
    const { ages, values, end } = value;
    if (!areNumbers(ages) || !areNumbers(values)) return "";
    const span = (age, next) => (next ? (next === age + 1 ? age : `${age}–${next - 1}`) : `${age}+`);
    return ages.map((age, index) => `${span(age, ages[index + 1] ?? end)}: ${written(values[index], "count")}`).join("; ");
  },
  read(text) {
    const groups = partsOf(text).map((part) => part.match(AGE_GROUP));
    if (!groups.length || groups.includes(null)) return { doubt: "Write each age group and its people like this: 20-29: 15 000; 30-44: 9000." };
    const readings = groups.map((group) => readNumber(group[4], "count"));
    const value = { ages: [], values: [], end: Number(groups[0][1]) };
    const add = (age, count) => {
      value.ages.push(age);
      value.values.push(count);
    };
    for (const [index, [, first, last = first, open]] of groups.entries()) {
      if (!(Number(first) >= value.end) || Number(last) < Number(first)) return { doubt: "List the age groups from the youngest, with no age in two of them." };
      if (Number(first) > value.end) add(value.end, 0);
      add(Number(first), readings[index].value);
      value.end = open ? undefined : Number(last) + 1;
    }
    return firstDoubt(readings) ?? { value };
  },
};

const years = {
  write: (value) => (areNumbers([value].flat()) ? [value].flat().join("; ") : ""),
  read(text) {
    const parts = text.split(/[;,\s]+/).filter(Boolean);
    return parts.length && parts.every((part) => /^\d{4}$/.test(part)) ? { value: parts.map(Number) } : { doubt: "Write the years like this: 2000; 2010." };
  },
};

const names = {
  write: (value) => (Array.isArray(value) ? value.join("; ") : ""),
  read: (text) => ({ value: partsOf(text) }),
};

const LISTS = { shares, factors, pool, years, names };

// These stand for `written` and `readNumber` wherever a field may hold a list.
export const asText = (value, unit) => (unit in LISTS ? (value ? LISTS[unit].write(value) : "") : written(value, unit));
export const readText = (text, unit) => (unit in LISTS && text.trim() ? LISTS[unit].read(text.trim()) : readNumber(text, unit));
