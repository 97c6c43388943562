// Under the question, what it asks of the chosen country. Each form starts as a worked example, and
// those that need more than a country offer one.
import { attempt, call } from "./api.js";
import { replaceForm } from "./aside.js";
import { startingCap } from "./caps.js";
import { countryName } from "./catalogue.js";
import { button, h } from "./dom.js";
import { countryCode, subject } from "./draft.js";
import { aboutTheShares, extraImmigrants, someImmigrants } from "./finances.js";
import { QUESTIONS } from "./questions.js";
import { state, update } from "./state.js";
import { inWords, placeOf } from "./wording.js";

const ASKS = {
  projection: (place) => `Follows the size and ages of ${place}, with no reform unless you enter one below.`,
  programmes: (place) => `Follows ${place} under the programmes in the table, which replace all its usual immigration.`,
  reform: (place) => `Finds the least change to immigration that keeps ${place} under the cap.`,
  plan: (place) => `Finds how many immigrants, at what ages and in which years, best serve the aim for ${place}.`,
  levers: (place) => `Finds how far immigration, the pension age or fertility alone must go to keep ${place} under the cap.`,
  together: (place) => `Finds how much immigration, later retirement and women's work together meet the target for ${place}.`,
  mix: (place) => `Finds the best size of each programme in the table for ${place}.`,
  regions: (place) => `Shares admissions among the regions of ${place}.`,
  candidates: (place) => `Finds the points for age and stream that best fill the places in ${place}.`,
  stationary_optimum: (place) => `Finds the ages of arrival that give ${place} the fewest dependants per worker for ever.`,
  finances: (place) => `Compares the budget and the debt of ${place} with and without the extra immigrants.`,
  frontier: (place) => `Finds how many immigrants ${place} needs for each of several caps.`,
  immigrant_value: (place) => `Finds what one more immigrant of each age pays and costs in ${place}.`,
  sensitivity: (place) => `Changes each assumption of a run for ${place} in turn, and ranks them by their effect.`,
  backtest: (place) => `Projects ${place} from past years, and compares that with what happened.`,
  difference: () => "Splits the difference between two runs among the inputs that changed.",
  options: () => "Sets the answers that you have kept beside each other.",
};

const projection = (country, more) => ({ kind: "projection", demography: { country, migration: "gross" }, end_year: 2060, ...more });
const sum = (values) => values.reduce((total, each) => total + each, 0);
const byAge = ({ female, male }) => female.population.map((women, age) => women + male.population[age]);

// The cities have more of the young, and the two regions sum to the country.
function twoRegions(country, people) {
  const ages = [0, 10, 20, 30, 40, 50, 60, 70, 80, 90];
  const groups = ages.map((age, index) => sum(people.slice(age, ages[index + 1])));
  const inCities = ages.map((age) => (age < 20 ? 0.7 : age < 50 ? 0.75 : 0.65));
  const region = (name, immigrant_share, share) => {
    const values = groups.map((count, index) => Number((count * share(inCities[index])).toPrecision(3)));
    return { name: `${name} (made up)`, immigrant_share, total: { population: { ages, values } } };
  };
  const regions = [region("Cities", 0.85, (share) => share), region("Countryside", 0.15, (share) => 1 - share)];
  return { kind: "plan", ...QUESTIONS.regions.start, demography: { country }, regions };
}

function threeOptions(country, people) {
  const adjust = { [extraImmigrants.path.split("/").pop()]: someImmigrants(sum(people)) };
  const options = [
    { name: "No reform", request: projection(country) },
    { name: "More immigrants", request: projection(country, { demography: { country, migration: "gross", adjust } }) },
    { name: "Retiring two years later", request: projection(country, { retirement_shift: 2 }) },
  ];
  return { kind: "options", options };
}

const EXAMPLES = {
  regions: ["two made-up regions", twoRegions],
  options: ["more immigrants, or a later pension", threeOptions],
  difference: [
    "a later pension and more children",
    (country) => ({
      kind: "difference",
      from: projection(country),
      to: projection(country, { demography: { country, migration: "gross", adjust: { extra_total_fertility: 0.2 } }, retirement_shift: 2 }),
    }),
  ],
};

function exampleButton(id, country) {
  const [words, make] = EXAMPLES[id];
  const start = () =>
    attempt(async () => {
      const people = byAge(await call(`v1/countries/${country}`));
      if (state.draft.question === id) replaceForm(make(country, people), { isExample: true });
    }, (problem) => update({ notice: inWords(problem) }));
  return button(`Example for ${countryName(country)}: ${words}`, start, { id: "worked-example", class: "link" });
}

function aboutTheCap() {
  const { awaited, unknown, usual, lowest, level, needsReform } = startingCap() ?? {};
  if (awaited) return "Finding a cap to start from…";
  if (unknown) return "No cap was found to start from, so choose your own.";
  if (level === undefined) return null;
  const peak = `With no reform, dependants per worker peak at ${usual.toFixed(2)}`;
  return needsReform ? `${peak}, and a plan can hold them to ${lowest.toFixed(2)}. The cap starts at ${level}.` : `${peak}, which immigration can hardly lower.`;
}

export function workedExample() {
  const { question: id, request, last } = state.draft;
  const country = countryCode(request) ?? countryCode(last);
  const named = placeOf(request);
  return h("div", { id: "worked" },
    ASKS[id]?.(named && named !== "Own data" ? named : "your population") ?? `${QUESTIONS[id].words}.`, " ",
    h("span", { id: "starting-cap", role: "status" }, aboutTheCap()),
    aboutTheShares(subject().request),
    id in EXAMPLES && country && exampleButton(id, country),
  );
}
