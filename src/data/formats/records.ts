// Tables from objects: JSONL lines, a JSON array, or the library's arrays.
import { InputError } from "../../core/errors.js";
import { CellsBuilder, unreadCells } from "../cells/cells.js";
import type { Reading } from "../cells/reading.js";
import { cleanHeader, DataTable, noRows, refuseDuplicateHeaders } from "../cells/table.js";
import { checkColumns, checkRows, MAX_RECORD } from "./limits.js";

type Numbered = readonly [record: unknown, number: number];

/** Outside strings: an id too long for a number to hold, or the NaN and Infinity that Python writes. Read as text. */
const BEYOND_JSON = /"[^"\\]*(?:\\.[^"\\]*)*"|(?<![\d.eE+-])(-?\d{16,}|NaN|-?Infinity)(?![\d.eE])/g;

export function parseJson(text: string, where: string): unknown {
  try {
    const needsMending = /\d{16}|NaN|Infinity/.test(text);
    return JSON.parse(needsMending ? text.replace(BEYOND_JSON, (match, bare) => (bare ? `"${bare}"` : match)) : text);
  } catch (error) {
    throw new InputError(
      `${where}: this is not valid JSON (${(error as Error).message}); the file may be cut short or damaged.`,
      "Export it again, or mend that place.",
    );
  }
}

export function* jsonLines(pieces: Iterable<string>, source: string): Generator<Numbered> {
  let line = 0;
  let pending = "";
  function* parse(lines: string[]): Generator<Numbered> {
    for (const untrimmed of lines) {
      const text = untrimmed.trim();
      line++;
      if (text === "{")
        throw new InputError(
          `${source}, line ${line}: this JSON object runs over several lines, so it is not a row of a table.`,
          "If it is a spec, pass it as --spec. Accounts go in one JSON array, or one object on each line.",
        );
      if (text !== "") yield [parseJson(text, `${source}, line ${line}`), line];
    }
  }
  for (const piece of pieces) {
    const lines = piece.split("\n");
    lines[0] = pending + lines[0];
    pending = lines.pop() as string;
    yield* parse(lines);
    if (pending.length > MAX_RECORD) {
      throw new InputError(
        `${source}, line ${line + 1}: the line is longer than ${MAX_RECORD / 2 ** 20} MB, which is the limit.`,
        "Put one JSON object on each line.",
      );
    }
  }
  yield* parse([pending]);
}

export function* numbered(records: Iterable<unknown>): Generator<Numbered> {
  let number = 0;
  for (const record of records) yield [record, ++number];
}

export function jsonArray(pieces: Iterable<string>, source: string): Generator<Numbered> {
  return numbered(parseJson([...pieces].join(""), source) as unknown[]);
}

/** Past this many columns, a log's rarely used properties are passed over. */
const MOST_FLATTENED = 500;

/** Each value within the objects of a record, under a name such as properties.time. A list of one stands for its entry. */
function* flattened(record: object, prefix = "", depth = 0): Generator<[string, unknown]> {
  for (const [key, held] of Object.entries(record)) {
    const value = Array.isArray(held) && held.length <= 1 ? held[0] : held;
    if (typeof value === "object" && value !== null && !Array.isArray(value) && depth < 5)
      yield* flattened(value, `${prefix}${key}.`, depth + 1);
    else if (Array.isArray(value) && value.every((each) => typeof each !== "object"))
      yield [prefix + key, value.join("; ")];
    else yield [prefix + key, value];
  }
}

/** Every key is a column; a record that lacks one is blank there. */
export function* recordTables(
  records: Iterable<Numbered>,
  reading: Reading,
  unit: string,
  batchRows: number,
): Generator<DataTable> {
  const { source } = reading;
  const { flatten } = reading.options;
  const spellings = new Map<string, string>();
  const builders = new Map<string, CellsBuilder | "nested" | "unwanted">();
  let numbers: number[] = [];
  const padded = (builder: CellsBuilder): CellsBuilder => {
    while (builder.length < numbers.length) builder.pushNumber(Number.NaN);
    return builder;
  };
  const take = (): DataTable => {
    const columns = [...builders].map(([key, builder]) => {
      if (typeof builder === "string")
        return [
          cleanHeader(key),
          unreadCells(builder === "nested" ? "it holds lists or objects" : "it was not read"),
        ] as const;
      builders.set(key, new CellsBuilder());
      return [cleanHeader(key), padded(builder).finish()] as const;
    });
    refuseDuplicateHeaders(
      source,
      columns.map(([name]) => name),
    );
    const taken = numbers;
    numbers = [];
    return new DataTable(reading, taken.length, columns, (row) => `${unit} ${taken[row]}`);
  };

  for (const [record, number] of records) {
    if (typeof record !== "object" || record === null || Array.isArray(record)) {
      throw new InputError(
        `${source}, ${unit} ${number}: this is not an object.`,
        'Give each account as an object, such as {"account_id": "a1", "seats": 12}.',
      );
    }
    if (numbers.length >= batchRows) yield take();
    for (const [typed, value] of flatten ? flattened(record) : Object.entries(record)) {
      const key = flatten ? (spellings.get(typed.toLowerCase()) ?? typed) : typed;
      if (!builders.has(key)) {
        if (flatten && builders.size >= MOST_FLATTENED && !reading.options.isNamed?.(key)) continue;
        spellings.set(key.toLowerCase(), key);
        builders.set(key, reading.wants(cleanHeader(key)) ? new CellsBuilder() : "unwanted");
        checkColumns(source, builders.size);
      }
      const builder = builders.get(key) as CellsBuilder | string;
      if (typeof builder === "string") continue;
      if (typeof value === "object" && value !== null && !(value instanceof Date)) builders.set(key, "nested");
      else if (builder.length <= numbers.length) padded(builder).pushValue(value);
    }
    checkRows(source, numbers.push(number), builders.size);
  }
  if (numbers.length === 0) throw noRows(source);
  yield take();
}
