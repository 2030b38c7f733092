import { warningsOf } from "../core/notice.js";
import type { Batch } from "../data/formats/batch.js";
import { formatOfPath, writeTable } from "../data/formats/write.js";
import { DEFAULT_ROWS, DEFAULT_SEED, generateAccounts, populationNamed } from "./generate.js";
import type { ExampleOptions } from "./options.js";
import type { Cell } from "./population.js";

export interface GenDataResult {
  example: string;
  rows: number;
  seed: number;
  metric: string;
  effects_on: string;
  planted: Record<string, number>;
  story: string;
  warnings: string[];
  files: { data: string };
}

const BATCH_ROWS = 16_384;

function* inBatches(accounts: Iterable<Record<string, Cell>>): Generator<Batch> {
  let held: Record<string, Cell>[] = [];
  let textColumns: string[] | undefined;
  const take = (): Batch => {
    const names = Object.keys(held[0]);
    textColumns ??= names.filter((name) => held.some((account) => typeof account[name] === "string"));
    const batch = names.map((name): Batch[number] => {
      const cells = held.map((account) => account[name]);
      return [
        name,
        textColumns?.includes(name)
          ? (cells as (string | null)[])
          : new Float64Array(cells.map((cell) => (cell as number | null) ?? Number.NaN)),
      ];
    });
    held = [];
    return batch;
  };
  for (const account of accounts) if (held.push(account) === BATCH_ROWS) yield take();
  if (held.length > 0) yield take();
}

export async function genData(
  example: string,
  out: string,
  { rows = DEFAULT_ROWS, seed = DEFAULT_SEED }: ExampleOptions,
): Promise<GenDataResult> {
  const { metric, effectsOn, planted, story } = populationNamed(example);
  const notices = await writeTable(out, formatOfPath(out), inBatches(generateAccounts(example, rows, seed)));
  return {
    example,
    rows,
    seed,
    metric,
    effects_on: effectsOn,
    planted,
    story,
    warnings: warningsOf(notices),
    files: { data: out },
  };
}
