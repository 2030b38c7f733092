// A year of weekly tests of 250 leads an arm, under our rule and under "the higher rate wins". Both use the same number of leads.
import { added, type Counts, type Decision, decide } from "../src/campaign/rule.js";
import { Random } from "../src/core/random.js";
import { resampledRate } from "../src/core/stats/proportions.js";
import { printTable } from "./support.js";

type Rule = (baseline: Counts, challenger: Counts, round: number) => Decision;

const [LEADS, ROUNDS, YEARS] = [250, 52, 4000];
const RULES: Record<string, Rule> = {
  usual: (baseline, challenger) => (challenger.replies > baseline.replies ? "promote" : "drop"),
  ours: (...counts) => decide(...counts).decision,
};
/** A challenger's true rate over the baseline's is lognormal. The better the baseline has become, the harder it is to beat. */
const WORLDS = { "Most are worse": [-0.1, 0.3], "Half are better": [0, 0.3], "All are much alike": [-0.1, 0.15] };
const HARDENING = 0.25;

function round(rate: number, random: Random): Counts {
  const replies = Math.round(LEADS * resampledRate({ hits: rate * LEADS, trials: LEADS }, random));
  return { contacted: LEADS, replies, bounces: 0, unsubscribes: 0 };
}

/** Plays one challenger for at most so many rounds. */
function contest(rule: Rule, rates: number[], most: number, random: Random): { decision: Decision; rounds: number } {
  const arms: Counts[][] = [[], []];
  for (let rounds = 1; ; rounds++) {
    for (const [i, rate] of rates.entries()) arms[i].push(round(rate, random));
    const decision = rule(added(arms[0]), added(arms[1]), rounds);
    if (decision !== "continue" || rounds === most) return { decision, rounds };
  }
}

function years(rule: Rule, start: number, [centre, spread]: number[]): string[] {
  const random = new Random(1);
  let [final, worse] = [0, 0];
  for (let year = 0; year < YEARS; year++) {
    let rate = start;
    for (let left = ROUNDS; left > 0; ) {
      const challenger = Math.min(
        0.3,
        rate * Math.exp(centre - HARDENING * Math.log(rate / start) + spread * random.normal()),
      );
      const { decision, rounds } = contest(rule, [rate, challenger], left, random);
      left -= rounds;
      worse += Number(decision === "promote" && challenger < rate);
      if (decision === "promote") rate = challenger;
    }
    final += rate;
  }
  return [`${((100 * final) / YEARS).toFixed(2)}%`, (worse / YEARS).toFixed(1)];
}

printTable("After a year", [
  ["Challengers", "Start", "Usual: final rate", "Usual: worse promoted", "Ours: final rate", "Ours: worse promoted"],
  ...Object.entries(WORLDS).flatMap(([name, world]) =>
    [0.01, 0.02, 0.03, 0.05].map((start) => [
      name,
      `${100 * start}%`,
      ...Object.values(RULES).flatMap((rule) => years(rule, start, world)),
    ]),
  ),
]);
const random = new Random(2);
printTable("An identical email, at a rate of 2%", [
  ["Rule", "Promoted"],
  ...Object.entries(RULES).map(([name, rule]) => {
    const promoted = Array.from({ length: 20_000 }, () => contest(rule, [0.02, 0.02], Infinity, random)).filter(
      ({ decision }) => decision === "promote",
    );
    return [name, `${(promoted.length / 200).toFixed(1)}%`];
  }),
]);
