// Both answers about one spec: is it better than its rival, and may it be shipped?

import type { Sample } from "../core/evaluator/freeze.js";
import type { Spec } from "../core/model/spec.js";
import type { Notice } from "../core/notice.js";
import { note, warning } from "../core/notice.js";
import type { Verdict } from "../core/stats/verdict.js";
import { capitalised, count, grouped, quote } from "../core/words.js";
import type { Assessment, Dossier } from "./assessment.js";
import { assess } from "./assessment.js";
import { wideningFor } from "./folds.js";
import type { Incumbent } from "./incumbent.js";
import { filledFor } from "./incumbent.js";
import { verdictOn } from "./judge.js";
import type { Jury } from "./seen.js";

export type ComparedWith = "spec" | "equal_weights" | "column";

export interface Rival {
  /** Equal weights are a starting point and nobody's score, so they are no incumbent. */
  kind: ComparedWith;
  /** What people call it: "the starting spec", or a column's name in quotes. */
  name: string;
  spec: Spec;
}

export interface Question extends Omit<Dossier, "incumbent"> {
  rival: Rival;
  minGain: number;
  /** Why there is nothing new to judge, if there is not. */
  unchanged?: string;
}

export function columnRival({ column, spec }: Incumbent): Rival {
  return { kind: "column", name: quote(column), spec };
}

/** The accounts on which both scores have a value. */
export function commonSample(sample: Sample, rival: Rival): Sample {
  return rival.kind === "column" ? filledFor(sample, rival.spec) : sample;
}

export function judgeSpec(question: Question): { verdict: Verdict; assessment: Assessment; notices: Notice[] } {
  const { jury, rival, spec } = question;
  const sample = commonSample(jury.sample, rival);
  const verdict = verdictOn({
    ...question,
    sample,
    before: rival.spec,
    after: spec,
    unfit: jury.unfit,
    widening: wideningFor(jury),
  });
  const isIncumbent = rival.kind !== "equal_weights" && sample.rows.length > 0;
  const blank = jury.sample.rows.length - sample.rows.length;
  return {
    verdict,
    assessment: assess({ ...question, incumbent: isIncumbent ? { ...rival, sample, verdict } : undefined }),
    notices:
      blank > 0
        ? [
            note(
              "incumbent_blank",
              `Leaving out of the comparison ${count(blank, "account")} for which ${rival.name} is blank.`,
            ),
          ]
        : [],
  };
}

/** Which accounts judged, for a result's JSON. */
export interface JudgedOn {
  /** False where every account may have had a part in making the spec. */
  can_judge: boolean;
  /** How many rows judged, and how many were set aside as having had such a part. */
  rows: number;
  reused_rows: number;
}

export function judgedOn({ sample, reused, unfit }: Jury): JudgedOn {
  return { can_judge: unfit === undefined, rows: unfit ? 0 : sample.rows.length, reused_rows: reused };
}

export function juryNotes({ sample, reused, unfit }: Jury): Notice[] {
  if (unfit) return [warning("cannot_judge", `${capitalised(unfit)}.`)];
  return reused === 0
    ? []
    : [
        note(
          "fewer_judges",
          `Judging on the ${count(sample.rows.length, "row")} that had no part in making the score; the other ${grouped(reused)} tuned it, or may have.`,
        ),
      ];
}
