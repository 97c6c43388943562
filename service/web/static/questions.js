// The questions that have a form. A field is a path into the request, with its label.
const ages = [
  { path: "working_ages/0", label: "First working age" },
  { path: "working_ages/1", label: "Pension age" },
];
const lastYear = { path: "end_year", label: "Last year" };
const futures = { path: "uncertainty/samples", label: "Futures to sample", placeholder: "None" };
const cap = { path: "max_dependency_ratio", label: "Cap on dependants per worker", wide: true };

export const QUESTIONS = {
  plan: {
    words: "How many, and when?",
    defaults: {
      end_year: 2075,
      objective: "min_change",
      max_dependency_ratio: 1,
      families: true,
      never_worse_than_baseline: true,
      period_years: 5,
      working_ages: [20, 65],
    },
    fields: [
      {
        path: "objective",
        label: "Aim",
        wide: true,
        choices: {
          min_change: "The smallest reform that holds the cap",
          min_peak_dependency: "The lowest peak of dependency",
          min_average_dependency: "The lowest average dependency",
          min_immigration: "The fewest immigrants under the cap",
        },
      },
      { path: "max_annual_immigrants", label: "Most immigrants a year", placeholder: "No limit" },
      { ...cap, label: "Cap on the ratio", wide: false, placeholder: "None" },
      { path: "slack", label: "Share of the aim to give up", placeholder: "Such as 0.05" },
      lastYear,
      { path: "max_annual_change", label: "Largest change a year", placeholder: "10% of the usual" },
      { path: "age_band_years", label: "Ages in a band", placeholder: "1" },
      { path: "period_years", label: "Years in a period", placeholder: "1" },
      ...ages,
      futures,
      { path: "confidence", label: "Confidence in the cap", placeholder: "Such as 0.9" },
    ],
  },
  stationary_optimum: {
    words: "Which ages?",
    defaults: { working_ages: [20, 65] },
    fields: [
      { path: "total_immigrants", label: "Immigrants a year", placeholder: "As in the data" },
      { path: "upper_bound/multiple", label: "Most at an age, × the usual", placeholder: "2" },
      ...ages,
    ],
  },
  projection: {
    words: "What if nothing changes?",
    defaults: { end_year: 2075, working_ages: [20, 65] },
    fields: [
      lastYear,
      { path: "demography/adjust/total_fertility", label: "Children per woman", placeholder: "As in the data" },
      ...ages,
      futures,
    ],
  },
  levers: {
    words: "Immigration or a later pension?",
    defaults: { end_year: 2075, max_dependency_ratio: 0.9, working_ages: [20, 65] },
    fields: [cap, lastYear, { path: "peak_from_year", label: "Cap holds from", placeholder: "Next year" }, ...ages],
  },
};
