// A file's layout, made from an earlier one, if any, and the user's corrections. The rest is guessed anew
// at each reading. A correction's `kind` is "columns", "rows", "cells", "meaning" or "ignored", and its
// `place` is a span, a range, a label or a sheet's name. One without a `sheet` holds on every sheet.

export const letters = (index) => (index < 26 ? "" : letters(Math.floor(index / 26) - 1)) + String.fromCharCode(65 + (index % 26));
const indexOf = (name) => (/^\d/.test(name) ? Number(name) : [...name].reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 64, 0)) - 1;
const asEntry = (entry) => (typeof entry === "string" ? { role: entry } : entry);

function spanOf(span) {
  const [first, last = first] = span.split("-");
  return [indexOf(first), last ? indexOf(last) : Number.MAX_SAFE_INTEGER];
}

function covers(span, index) {
  const [first, last] = spanOf(span);
  return first <= index && index <= last;
}

export function inRange(cells, row, column) {
  const [, left, top, right = left, bottom = top] = cells.match(/^([A-Z]+)(\d+)(?::([A-Z]*)(\d*))?$/);
  return covers(`${left}-${right}`, column) && covers(`${top}-${bottom}`, row);
}

// What a layout says of one row or column. The narrower span decides.
export function entryAt({ tables = [] } = {}, sheet, axis, index) {
  const table = tables.find((each) => each.sheet === sheet) ?? tables.find((each) => !each.sheet);
  const width = ([span]) => spanOf(span)[1] - spanOf(span)[0];
  const entries = Object.entries(table?.[axis] ?? {}).filter(([span]) => covers(span, index));
  return Object.assign({}, ...entries.sort((one, other) => width(other) - width(one)).map(([, entry]) => asEntry(entry)));
}

// Adds a table for the sheet if it has none.
function tablesOf({ tables }, sheet) {
  const isOwn = (table) => (table.sheet ?? "") === sheet;
  if (!tables.some(isOwn)) tables.push({ ...structuredClone(tables.find((table) => !table.sheet)), sheet: sheet || undefined });
  return sheet ? tables.filter(isOwn) : tables;
}

function setEntry(layout, { kind, sheet, place, entry }) {
  for (const table of tablesOf(layout, sheet)) {
    for (const axis of ["rows", "columns"]) {
      // The ages are in one place, and a narrower span would overrule this one.
      const givesWay = ([span, other]) =>
        (entry.role === "age" && asEntry(other).role === "age") || (axis === kind && spanOf(span).every((end) => covers(place, end)));
      table[axis] = Object.fromEntries(Object.entries(table[axis] ?? {}).filter((each) => !givesWay(each)));
    }
    table[kind][place] = entry;
  }
}

const APPLY = {
  columns: setEntry,
  rows: setEntry,
  cells(layout, { sheet, place }) {
    layout.tables = [...layout.tables.filter((table) => sheet && table.sheet !== sheet), { sheet: sheet || undefined, cells: place }];
  },
  meaning(layout, { place, meaning }) {
    layout.meanings = { ...layout.meanings, [place]: meaning };
  },
  ignored(layout, { place }) {
    layout.tables = layout.tables.filter((table) => table.sheet !== place);
    layout.ignored_sheets = [...(layout.ignored_sheets ?? []), place];
  },
};

// A range starts its table afresh, so it comes first. A sheet that is left out keeps no table.
const ORDER = { cells: -1, ignored: 1 };

export function layoutFrom(earlier, corrections) {
  const layout = { tables: [], ...structuredClone(earlier) };
  for (const each of corrections.toSorted((one, other) => (ORDER[one.kind] ?? 0) - (ORDER[other.kind] ?? 0))) APPLY[each.kind](layout, each);
  return layout;
}

// A sheet has one range, and any other place one correction.
export function withCorrection(corrections, added) {
  const isReplaced = ({ kind, sheet, place }) => kind === added.kind && sheet === added.sheet && (kind === "cells" || place === added.place);
  return [...corrections.filter((each) => !isReplaced(each)), added];
}
