// Prebuilt pieces: all of a trial's line but its numbers is the same from one trial to the next.
import type { Slot } from "../../core/evaluator/metrics.js";
import type { SearchTrial } from "../../core/search/search.js";
import { LineBuffer, type Piece, piece } from "../../io/line-buffer.js";
import type { LogWriter } from "../../io/store.js";

const FLUSH_BYTES = 2 ** 18;

const WIN = piece(',"outcome":"win","changes":[');
const LOSE = piece(',"outcome":"lose","changes":[');
export const WITHIN_NOISE = "the gain is within the noise margin";
const WHY = piece(`,"why":"${WITHIN_NOISE}"`);
const ARROW = piece(" -> ");
const NEXT_CHANGE = piece('",');
const END_CHANGES = piece('"]');
const END_LINE = piece("}}\n");

/** What goes before each slot's number, and after the last. */
function metricPieces(slots: readonly Slot[]): Piece[] {
  const befores = slots.map(({ key, tier }, i) => {
    const previous = slots[i - 1];
    const close =
      previous === undefined ? '},"metrics":{' : previous.key !== key && previous.tier !== undefined ? "}," : ",";
    const open = previous?.key === key ? "" : `"${key}":${tier === undefined ? "" : "{"}`;
    return close + open + (tier === undefined ? "" : `${JSON.stringify(tier)}:`);
  });
  return [...befores, `${slots[slots.length - 1].tier === undefined ? "" : "}"}}}\n`].map(piece);
}

/** Writes trials as the lines that `TrialLine` describes. */
export class TrialWriter {
  private readonly buffer: LineBuffer;
  private readonly opening: Piece;
  private readonly kinds = new Map<string, Piece>();
  private readonly changeNames: Piece[];
  private readonly weightNames: Piece[];
  private readonly metricNames: Piece[];
  private readonly objectiveName: Piece;
  /** The best value changes seldom, and printing a number in full is dear. */
  private baseline = { value: Number.NaN, piece: piece("") };

  constructor(
    private readonly log: LogWriter,
    runId: string,
    private readonly objective: string,
    features: readonly string[],
    slots: readonly Slot[],
    private readonly note?: string,
  ) {
    this.opening = piece(`{"type":"trial","run_id":${JSON.stringify(runId)},"experiment_id":"exp_`);
    this.changeNames = features.map((name) => piece(JSON.stringify(`${name}: `).slice(0, -1)));
    this.weightNames = features.map((name, i) =>
      piece(`${i === 0 ? ',"weights_snapshot":{' : ","}${JSON.stringify(name)}:`),
    );
    this.metricNames = metricPieces(slots);
    this.objectiveName = piece(`},"metrics":{"${objective}":`);
    // Thrice each name allows for a list of broken guardrails, whose names are the slots' own.
    const longestLine = [...this.changeNames, ...this.weightNames, ...this.metricNames].reduce(
      (sum, { length }) => sum + 3 * length + 150,
      1024,
    );
    this.buffer = new LineBuffer(FLUSH_BYTES + longestLine + 6 * (note?.length ?? 0));
  }

  write(number: number, trial: SearchTrial): void {
    const { buffer } = this;
    const { from, weights, values } = trial;
    buffer.piece(this.opening);
    buffer.integer(number, 5);
    buffer.piece(this.kindPiece(trial.kind));
    if (trial.baselineValue !== this.baseline.value) {
      this.baseline = {
        value: trial.baselineValue,
        piece: piece(`${JSON.stringify(trial.baselineValue)},"variant_value":`),
      };
    }
    buffer.piece(this.baseline.piece);
    buffer.ascii(String(trial.variantValue));
    buffer.piece(trial.won ? WIN : LOSE);
    for (let i = 0, isFirst = true; i < weights.length; i++) {
      if (weights[i] === from[i]) continue;
      if (!isFirst) buffer.piece(NEXT_CHANGE);
      isFirst = false;
      buffer.piece(this.changeNames[i]);
      buffer.integer(from[i]);
      buffer.piece(ARROW);
      buffer.integer(weights[i]);
    }
    buffer.piece(END_CHANGES);
    if (trial.isWithinNoise) buffer.piece(WHY);
    if (trial.broken) buffer.text(`,"guardrails_broken":${JSON.stringify([...new Set(trial.broken)])}`);
    if (this.note !== undefined) buffer.text(`,"note":${JSON.stringify(this.note)}`);
    for (let i = 0; i < weights.length; i++) {
      buffer.piece(this.weightNames[i]);
      buffer.integer(weights[i]);
    }
    if (values) {
      for (let i = 0; i < values.length; i++) {
        buffer.piece(this.metricNames[i]);
        buffer.rounded(values[i]);
      }
      buffer.piece(this.metricNames[values.length]);
    } else {
      buffer.piece(this.objectiveName);
      buffer.rounded(trial.variantValue);
      buffer.piece(END_LINE);
    }
    if (buffer.length >= FLUSH_BYTES) this.flush();
  }

  flush(): void {
    if (this.buffer.length > 0) this.log.write(this.buffer.take());
  }

  private kindPiece(kind: string): Piece {
    let known = this.kinds.get(kind);
    if (!known) {
      known = piece(`","kind":"${kind}","metric":"${this.objective}","baseline_value":`);
      this.kinds.set(kind, known);
    }
    return known;
  }
}
