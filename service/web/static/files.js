// What the reader says of a file, in the page's own labels. It is worded here from `code` and `params`
// wherever the service's sentence names a hint, a route or a setting; the rest is shown as it comes.

export const HINT_LABELS = {
  measure: "What the figures are", country: "Area in the file", year: "Year in the file", sex: "Sex", unit: "Unit",
  decimal: "Decimal mark", sheet: "Sheet", where: "Only rows where", by: "Keep each of", cells: "Range of cells",
  ages: "Ages are in", label: "What columns hold",
};

// The reader numbers a column that has no header, whereas the preview gives it a letter.
const UNNAMED = new Map([..."ABCDEFGHIJKLMNOPQRSTUVWXYZ"].map((letter, index) => [`column ${index + 1}`, `column ${letter}`]));
export const dimensionName = (name) => UNNAMED.get(name) ?? name;

// A value of a hint, as the page's controls show it.
export function choiceName(hint, choice) {
  if (hint === "measure" || hint === "unit") return choice.replaceAll("_", " ");
  if (hint !== "where") return choice;
  const [name, ...label] = choice.split(":");
  return `${dimensionName(name)}: ${label.join(":")}`;
}

const named = (hint) => `the hint “${HINT_LABELS[hint]}”`;
const setTo = (hint, value) => `${named(hint)} to ${choiceName(hint, value)}`;
const chosen = (pairs) => pairs.map(([name, value]) => `${dimensionName(name)}: ${value}`).join("; ");
const ASK = "or ask whoever runs the service to raise the limit";

const TEXTS = {
  file_figures_repeat: ({ dimension, adds_up }) =>
    `The figures repeat for each '${dimensionName(dimension)}'.${adds_up ? " The choice 'total' adds them up." : ""}`,
  file_label_absent: ({ dimension, value }) => `'${dimensionName(dimension)}' has no '${value}'.`,
  file_several_totals: ({ dimension }) => `'${dimensionName(dimension)}' has several totals.`,
  file_selection: (params) => `Chosen at the upload: ${chosen(params.chosen)}.`,
  file_where_applied: ({ value, dimension }) => `'${value}', from ${named("where")}, was found under '${dimensionName(dimension)}'.`,
  file_groups_with_total: ({ dimension, listed, total }) => `Each '${dimensionName(dimension)}' was kept apart: ${listed}. The whole is the file's '${total}'.`,
  file_groups_summed: ({ dimension, listed }) => `Each '${dimensionName(dimension)}' was kept apart: ${listed}. The whole is their sum.`,
  file_rates_of_groups_only: ({ dimension }) => `Rates cannot be added up over '${dimensionName(dimension)}', so only the groups have them.`,
  file_usual_part_taken: ({ dimension, label, listed }) => `Of '${dimensionName(dimension)}', '${label}' was taken, and not ${listed}.`,
  file_total_taken: ({ dimension, label }) => `Of '${dimensionName(dimension)}', '${label}' was taken as the total.`,
  file_parts_added: ({ dimension, listed }) => `'${dimensionName(dimension)}' has no total, so its parts were added up: ${listed}.`,
};

const cureOfFirst = ({ fault }) => cureOf(fault);

const CURES = {
  file_ages_unnamed: () => `Point at the ages below, or set ${named("ages")} to their column, such as A.`,
  file_bad_age: ({ hints }) => `Write it like 0, 5-9 or 85+, or leave the row out with ${named("cells")}, such as ${hints.cells[0]}.`,
  file_empty: () => "Choose a file that holds a table by age.",
  file_implausible: () => `Check the figures and ${named("unit")}. If they are counts, set ${named("measure")} to deaths, births or emigrants.`,
  file_life_table: () => `Correct the column or, if the file does not state its unit, set ${named("unit")}.`,
  file_moves_without_ends: ({ hints }) => `Name them in ${named("label")}, as in ${hints.label.join("; ")}.`,
  file_no_choice_works: ({ hint, choice, fault }) => `With ${named(hint)} set to ${choiceName(hint, choice)}: ${aboutFile(fault)}`,
  file_no_groups: () => `Empty ${named("by")}.`,
  file_no_table: () =>
    "It needs a column headed 'age', or ages across a row, beside the figures. The template shows a layout. " +
    `If the file has such a table, say where with the hints “${HINT_LABELS.cells}”, “${HINT_LABELS.ages}” and “${HINT_LABELS.label}”.`,
  file_out_of_memory: () => `Send a part of it, save it as CSV, ${ASK}.`,
  file_partly_dated: () => `Set ${named("sheet")}.`,
  file_section_without_sex: ({ hints }) => `Give it in ${named("label")}, as in ${hints.label[0]}, or keep one sex with ${named("sex")}.`,
  file_several_periods: () => `Set ${named("year")}.`,
  file_share_too_high: ({ hints }) => `Divide counts by the population, or set ${setTo("unit", hints.unit[0])}.`,
  file_too_slow: () => `Send a part of it, ${ASK}.`,

  file_areas_left_out: cureOfFirst,
  file_date_unused: ({ hint, suggested }) => `If it is not, give its columns the date in ${named(hint)}, as in ${suggested}.`,
  file_fractions_of_persons: ({ hint, suggested }) => `If it is in thousands, set ${setTo(hint, suggested)}.`,
  file_part_may_be_total: ({ hint }) => `If it is their total, choose it with ${named(hint)}.`,
  file_population_in_persons: ({ hint, suggested }) => `It may be in persons already: set ${setTo(hint, suggested)}.`,
  file_population_scaled: ({ hint, suggested }) => `It is probably in ${suggested}: set ${setTo(hint, suggested)}.`,
  file_sexes_do_not_add_up: ({ hint, suggested }) => `A column or a section may have been given the wrong sex: say which is which in ${named(hint)}, as in ${suggested}.`,
  file_unit_unused: ({ hint, suggested }) => `If that is their unit, set ${setTo(hint, suggested)}.`,
  file_year_unused: ({ hint }) => `Give it in ${named(hint)}.`,
  file_years_left_out: cureOfFirst,
  file_years_left_out_of_few: cureOfFirst,
};

function cureOf({ code, params, cure }) {
  if (Object.hasOwn(CURES, code)) return CURES[code](params);
  return params.choices && params.hint in HINT_LABELS ? `Choose with ${named(params.hint)}.` : cure;
}

// Words an error of the reader, or a notice of a dataset. Where choices are `offered` as buttons, they are the cure.
export function aboutFile(message, offered = false) {
  const { code, params, cause, text } = message;
  const what = Object.hasOwn(TEXTS, code) ? TEXTS[code](params) : (cause ?? text);
  return [what, !offered && cureOf(message)].filter(Boolean).join(" ");
}

// The part of its file that a dataset holds. One stored by an earlier release has it only in words.
export function selectionOf({ notices, selection }) {
  const notice = notices.find(({ code }) => code === "file_selection");
  return notice ? chosen(notice.params.chosen) : selection.join("; ");
}
