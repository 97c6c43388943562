// Numbers as people type them. A unit is "count" (whole), "year", "decimal", "share" or "money".
// "countOrMultiple" is a count, or with a per cent sign a multiple of the usual immigrants.
// "ratio" is a decimal number of dependants per worker.
// Reading gives {value}, or {doubt} with the `choices` of text that would settle it.
const MULTIPLES = { k: 1e3, thousand: 1e3, m: 1e6, million: 1e6, bn: 1e9, billion: 1e9 };
const NUMBER = /^([+-]?)([\d.,]*\d[.,]?)(e[+-]?\d+)?(%|k|thousand|m|million|bn|billion)?$/;
const GROUPED = /^[1-9]\d{0,2}(?:([.,])\d{2,3}(?=\1))*[.,]\d{3}$/;
// A space parts thousands, so "65 67" is two numbers.
const APART = /\d\s+(?!\d{3}(?!\d))\d/;
const OF_THE_USUAL = /^([^:%]*%)\s*(?:of the usual)?$/;
// As for the service's notice on a cap: several times the ratio of any country.
const HIGHEST_RATIO = 5;
const tidy = (value) => Number(value.toPrecision(14));

export function written(value, unit) {
  if (unit === "countOrMultiple") {
    return typeof value?.multiple === "number" ? `${written(value.multiple, "share")} of the usual` : written(value, "count");
  }
  if (Array.isArray(value?.years) && value.values?.every?.((each) => typeof each === "number")) {
    return value.years.map((year, index) => `${year}: ${written(value.values[index], unit)}`).join("; ");
  }
  if (typeof value !== "number") return typeof value === "string" ? value : "";
  if (unit === "share") return `${tidy(100 * value)}%`;
  const grouped = ["count", "money"].includes(unit) && Math.abs(value) >= 10_000;
  return grouped ? value.toLocaleString("en", { maximumFractionDigits: 20 }).replaceAll(",", " ") : String(value);
}

// The ways to read digits with points and commas in them.
function readings(digits) {
  const [, whole, mark, decimals] = digits.match(/^(.*)([.,])(\d*)$/) ?? [];
  if (!mark) return { decimal: digits };
  const plain = /^\d*$/.test(whole) || (!whole.includes(mark) && GROUPED.test(whole));
  return {
    decimal: plain ? `${whole.replaceAll(/[.,]/g, "") || 0}.${decimals || 0}` : undefined,
    thousands: GROUPED.test(digits) && !digits.includes(mark === "," ? "." : ",") ? digits.replaceAll(mark, "") : undefined,
  };
}

function readOne(text, unit) {
  const bare = unit === "money" ? text.replace(/\p{Sc}/u, "") : text;
  const compact = bare.toLowerCase().replaceAll(/[\s'’_]/g, "").replace("−", "-");
  const [, sign, digits, exponent = "", suffix] = compact.match(NUMBER) ?? [];
  const { decimal, thousands } = digits && !APART.test(text) ? readings(digits) : {};
  if (!decimal && !thousands) return { doubt: `“${text}” cannot be read as a number.` };
  if (suffix === "%" && !["share", "decimal", "ratio"].includes(unit)) return { doubt: "Give a number here, not a percentage." };
  const factor = suffix === "%" ? 0.01 : (MULTIPLES[suffix] ?? 1);
  const valueOf = (plain) => tidy(Number(sign + plain + exponent) * factor);
  const either = (...choices) => ({ doubt: "Which do you mean?", choices });
  // 400.000 persons are whole, and a ratio of 1,025 is small. Money, or 1.500 million, could be either.
  const whole = ["count", "year"].includes(unit);
  if (decimal && thousands && (unit === "money" || (whole && factor !== 1))) {
    const small = valueOf(decimal);
    return either(written(valueOf(thousands), unit), Number.isInteger(small) ? written(small, unit) : `${small}0`);
  }
  const value = valueOf(thousands && (whole || !decimal) ? thousands : decimal);
  if (!Number.isFinite(value)) return { doubt: "This number is too large." };
  if (whole && !Number.isInteger(value)) return { doubt: "Give a whole number." };
  if (unit === "share" && !suffix && Math.abs(value) >= 1) {
    return either(`${value}%`, ...(value === 1 ? ["100%"] : []));
  }
  if (unit === "ratio" && suffix !== "%" && value > HIGHEST_RATIO) {
    const meant = tidy(value / 100);
    const doubt = `This would allow ${value} dependants for each worker.`;
    return meant > HIGHEST_RATIO ? { doubt } : { doubt: `${doubt} For ${value} per 100 workers, give ${meant}.`, choices: [String(meant)] };
  }
  return { value };
}

function readCountOrMultiple(text) {
  const [, percentage] = text.trim().match(OF_THE_USUAL) ?? [];
  if (!percentage) return readNumber(text, "count");
  const reading = readOne(percentage, "share");
  return reading.doubt ? reading : { value: { multiple: reading.value } };
}

// A level may change over time: "2025: 400 000; 2030: 350 000".
export function readNumber(text, unit) {
  if (!text.trim()) return { value: undefined };
  if (unit === "countOrMultiple") return readCountOrMultiple(text);
  if (!text.includes(":")) return readOne(text.trim(), unit);
  const pairs = text.split(";").filter((pair) => pair.trim()).map((pair) => pair.match(/^\s*(\d{4})\s*:([^:]+)$/));
  const read = pairs.map((pair) => pair && readOne(pair[2].trim(), unit));
  // A choice would replace every year's value, so only the doubt is passed on.
  const doubted = unit === "ratio" && read.find((each) => each?.doubt);
  if (doubted) return { doubt: doubted.doubt };
  const levels = read.map((each) => each?.value);
  if (levels.some((level) => typeof level !== "number")) {
    return { doubt: "Write each year and its value like this: 2025: 400 000; 2030: 350 000." };
  }
  return { value: { years: pairs.map((pair) => Number(pair[1])), values: levels } };
}

export function rounded(value) {
  if (Math.abs(value) >= 1e9) return `${Number((value / 1e9).toPrecision(3))} billion`;
  if (Math.abs(value) >= 1e6) return `${Number((value / 1e6).toPrecision(3))} million`;
  return written(Number(value.toPrecision(3)), "count");
}
