// The page's words for the parts of a layout.
import { choiceName } from "./files.js";

export const ROLES = {
  columns: {
    age: "Ages", figures: "Figures", sex: "Sexes", year: "Years", country: "Countries", dimension: "Other labels",
    indicator: "Measures or units", code: "Codes", note: "Notes", ignored: "Left out",
  },
  rows: { header: "Header", age: "Ages", figures: "Figures", heading: "Section heading", total: "Total", title: "Title", note: "Note", ignored: "Left out" },
};
export const SEXES = { female: "Women", male: "Men", total: "Both sexes" };

// Roles that look alike in the grid share a tint.
export const TINTS = {
  age: "Ages", figures: "Figures", label: "Labels", header: "Headers", total: "Totals", note: "Titles and notes",
  ignored: "Not read", unknown: "Not understood",
};
const TINT_OF = {
  sex: "label", year: "label", country: "label", dimension: "label", indicator: "label", code: "label", heading: "header", title: "note",
};
export const tintOf = (role) => TINT_OF[role] ?? (role in TINTS ? role : "ignored");

export const roleName = (axis, role) => ROLES[axis][role] ?? TINTS[tintOf(role)];

export const statedIn = ({ name, age, sex, year, measure, unit }) =>
  [name, age && `age ${age}`, SEXES[sex]?.toLowerCase(), year, measure && choiceName("measure", measure), unit && choiceName("unit", unit)].filter(Boolean);

export function correctionInWords({ kind, sheet, place, entry, meaning }) {
  if (kind === "meaning") return `“${place}” means ${meaning}`;
  if (kind === "ignored") return `The sheet “${place}” is left out`;
  const where = sheet ? ` of “${sheet}”` : "";
  if (kind === "cells") return `The table${where} is at ${place}`;
  const what = [roleName(kind, entry.role).toLowerCase(), ...statedIn(entry)].join(", ");
  return `${kind === "rows" ? "Row" : "Column"}${place.includes("-") ? "s" : ""} ${place}${where}: ${what}`;
}
