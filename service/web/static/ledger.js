// What became of a file's numbers, in words.
import { h } from "./dom.js";
import { spaced } from "./wording.js";

const REASONS = {
  read: "Read", checked: "Totals that were checked", label: "Labels, such as ages and years", unexplained: "Left over",
  area_with_fault: "Of an area with a fault", year_with_gaps: "Of a year with gaps", overlapping_age: "Of age groups that overlap others",
  beyond_last_age: "Beyond the last age", summary: "Summaries", unknown_age_or_sex: "Of unknown age or sex", other_country: "Of another country",
  other_year: "Of another year", other_sex: "Of another sex", other_measure: "Of another measure", not_chosen: "Not chosen",
  part_of_total: "Parts of a total that was read", share: "Shares beside counts", derived: "Derived from other figures",
  title_or_note: "In titles or notes", ignored: "Marked as left out", no_table: "On a sheet without a table", outside_range: "Outside the table's range",
};
const FATES = {
  read: ["was read", "were read"], checked: ["is a total that was checked", "are totals that were checked"], label: ["is a label", "are labels"],
  left_out: ["was left out for a reason", "were left out for a reason"], unexplained: ["is left over", "are left over"],
};

const counted = (count) => count.toLocaleString("en").replaceAll(",", "\u00a0");
const placeOf = ({ sheet, cells, header }) => `${cells}${sheet && ` of “${sheet}”`}${header && ` (“${header}”)`}`;
const placesOf = (ranges, most) => ranges.slice(0, most).map(placeOf).join(", ") + (ranges.length > most ? " and elsewhere" : "");

export const leftovers = (ledger) => ledger?.entries.filter(({ fate }) => fate === "unexplained").flatMap(({ ranges }) => ranges) ?? [];

function sentence({ cells, fates, skipped_rows }) {
  const parts = Object.entries(FATES).filter(([fate]) => fates[fate]).map(([fate, [one, many]]) => `${counted(fates[fate])} ${fates[fate] === 1 ? one : many}`);
  const whole = fates.read === cells ? `All ${counted(cells)} numbers were read.` : `Of ${counted(cells)} numbers, ${new Intl.ListFormat("en-GB").format(parts)}.`;
  return skipped_rows ? `${whole} Rows of other countries, or far from the table, were passed over (${counted(skipped_rows)}).` : whole;
}

export function ledgerView(ledger) {
  const left = leftovers(ledger);
  return h("div", { id: "ledger", class: left.length > 0 && "doubted", tabindex: -1 },
    h("p", { role: "status" }, sentence(ledger),
      left.length > 0 && ` The leftovers lie in ${placesOf(left, 5)}. Point at their column or row to say what they are, or to leave them out.`,
    ),
    ledger.entries.length > 1 && h("details", {},
      h("summary", {}, "Where they lie"),
      h("ul", { class: "notes" }, ledger.entries.map(({ reason, cells, ranges }) => h("li", {}, `${REASONS[reason] ?? spaced(reason)}: ${counted(cells)}, in ${placesOf(ranges, 3)}.`))),
    ),
  );
}
