// What the reader says of a file, in the page's own labels. It is worded here from `code` and `params`
// wherever the service's sentence names a hint, a route or a setting; the rest is shown as it comes.

export const HINT_LABELS = {
  measure: "What the figures are", country: "Area in the file", year: "Year in the file", sex: "Sex", unit: "Unit",
  decimal: "Decimal mark", sheet: "Sheet", where: "Only rows where", by: "Keep each of", encoding: "Encoding",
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

const named = (hint) => (hint in HINT_LABELS ? `the hint “${HINT_LABELS[hint]}”` : "the grid");
const setTo = (hint, value) => `${named(hint)} to ${choiceName(hint, value)}`;
const chosen = (pairs) => pairs.map(([name, value]) => `${dimensionName(name)}: ${value}`).join("; ");
const POINT_AT_AGES = "Press the letter of the column that holds the ages, or the number of their row, and choose “Ages”.";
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
  file_ages_unnamed: () => POINT_AT_AGES,
  file_bad_age: () => "Say below what it means, such as 0, 5-9, 85+ or total, or “ignore” to leave it out.",
  file_empty: () => "Choose a file that holds a table by age.",
  file_implausible: () => `Check the figures and ${named("unit")}. If they are counts, set ${named("measure")} to deaths, births or emigrants.`,
  file_life_table: () => `Correct the column or, if the file does not state its unit, set ${named("unit")}.`,
  file_layout_invalid: () => "Undo your last correction.",
  file_layout_misfit: () => "Correct that column or sheet, undo a correction, or read the file afresh.",
  file_layout_of_another_year: () => `Give this file's year where the earlier one's was given: in ${named("year")}, or at its column, row or label.`,
  file_moves_without_ends: () => "Point at each of their columns, choose “Other labels”, and name it origin or destination.",
  file_no_ages: () => POINT_AT_AGES,
  file_no_choice_works: ({ hint, choice, fault }) => `With ${named(hint)} set to ${choiceName(hint, choice)}: ${aboutFile(fault)}`,
  file_no_programmes: () => "Head the column of their names “Programme”, as the template does.",
  file_unknown_column: () => "Give it a header as in the template, head it “Notes”, or remove it.",
  file_repeated_column: () => "Keep only one of these columns.",
  file_no_groups: () => `Empty ${named("by")}.`,
  file_no_programmes: () => "Head the column of their names “Programme”, as in the template.",
  file_no_table: () => `${POINT_AT_AGES} If the file has none, the template shows what is needed.`,
  file_out_of_memory: () => `Send a part of it, save it as CSV, ${ASK}.`,
  file_partly_dated: () => `Set ${named("sheet")}.`,
  file_repeated_column: () => "Delete one of the two from the file.",
  file_section_without_sex: () => `Point at the row that heads the section and give its sex, or keep one sex with ${named("sex")}.`,
  file_several_periods: () => `Set ${named("year")}.`,
  file_share_too_high: ({ hints }) => `Divide counts by the population, or set ${setTo("unit", hints.unit[0])}.`,
  file_too_slow: () => `Send a part of it, ${ASK}.`,
  file_unknown_column: () => "Head it as in the template, or delete it from the file.",

  file_areas_left_out: cureOfFirst,
  file_cells_unexplained: () => "Choose the file again, and point at their columns or rows to say what they are.",
  file_date_unused: () => "If it is not, point at its columns before uploading, and give the date as their year.",
  file_fractions_of_persons: ({ hint, suggested }) => `If it is in thousands, set ${setTo(hint, suggested)}.`,
  file_gap: ({ choices }) => (choices ? `Fill it in, or if these are only the people at risk of a birth, set ${setTo("measure", choices[0])}.` : "Fill it in, with 0 if there are none."),
  file_like_a_population: ({ hint }) => `If they are, set ${setTo(hint, "population")}.`,
  file_parts_may_overlap: ({ hint }) => `If it is the whole, choose it with ${named(hint)}.`,
  file_sex_doubted: ({ hint, sex }) => `If they are not all ${sex}, say whose rows or columns they are in ${named(hint)}.`,
  file_unit_doubted: ({ hint, suggested }) => `To fit its figures, set ${setTo(hint, suggested)}.`,
  file_part_may_be_total: ({ hint }) => `If it is their total, choose it with ${named(hint)}.`,
  file_population_in_persons: ({ hint, suggested }) => `It may be in persons already: set ${setTo(hint, suggested)}.`,
  file_population_scaled: ({ hint, suggested }) => `It is probably in ${suggested}: set ${setTo(hint, suggested)}.`,
  file_sexes_do_not_add_up: () => "A column or a section may have been given the wrong sex: point at it before uploading, and say whose it is.",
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
