// The one place that loads DuckDB. It works in memory, and spills to a folder of its own.

import { mkdtempSync } from "node:fs";
import { createRequire } from "node:module";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import type { DuckDBConnection } from "@duckdb/node-api";
import { InputError } from "../../core/errors.js";
import type { Batch } from "../../data/formats/batch.js";
import { removeFolder, withFile } from "../../io/files.js";
import type { EngineOptions } from "../options.js";

export type Row = Record<string, string | number | null>;

const MEMORY_LIMIT = "512MB";

function explained(error: unknown): unknown {
  const [message] = String((error as Error | undefined)?.message).split("\n");
  if (
    error instanceof InputError ||
    !/out of memory|^IO Error|alloc\w* fail|fail\w* to (alloc|pin)|could not alloc|bad_alloc|Invalid (typed )?array length/i.test(
      message,
    )
  )
    return error;
  return new InputError(
    `the tables do not fit in memory and in ${tmpdir()}: ${message}`,
    "Close other programs, free some disk space, take fewer as-of days, or run the query in your warehouse with `snapshot --sql`.",
  );
}

export class Engine {
  private step = "";

  constructor(
    private readonly duckdb: typeof import("@duckdb/node-api"),
    private readonly connection: DuckDBConnection,
    private readonly options: EngineOptions,
  ) {}

  begin(step: string): void {
    this.options.signal?.throwIfAborted();
    this.step = step;
    this.options.onProgress?.(step);
  }

  /** Numbers come back as numbers and all else as text. A blank is null. */
  async columns(sql: string): Promise<[name: string, values: (string | number | null)[]][]> {
    const { signal, onProgress } = this.options;
    const timer = setInterval(() => {
      const { percentage } = this.connection.progress;
      if (signal?.aborted) this.connection.interrupt();
      else onProgress?.(this.step, percentage > 0 ? percentage / 100 : undefined);
    }, 200);
    try {
      const reader = await this.connection.runAndReadAll(sql);
      const values = reader.getColumns();
      const plain = (value: unknown): string | number | null =>
        value === null || typeof value === "number" ? value : typeof value === "bigint" ? Number(value) : String(value);
      return reader.columnNames().map((name, i) => [name, (values[i] ?? []).map(plain)]);
    } catch (error) {
      signal?.throwIfAborted();
      throw explained(error);
    } finally {
      clearInterval(timer);
    }
  }

  async rows(sql: string): Promise<Row[]> {
    const columns = await this.columns(sql);
    return (columns[0]?.[1] ?? []).map((_, row) =>
      Object.fromEntries(columns.map(([name, values]) => [name, values[row]])),
    );
  }

  /** The one row of a query of numbers. A blank is NaN. */
  async figures(sql: string): Promise<Record<string, number>> {
    return Object.fromEntries((await this.columns(sql)).map(([name, [value]]) => [name, Number(value ?? Number.NaN)]));
  }

  /** A result of any length, a chunk at a time. Every column that is not named as text holds numbers. */
  async batch(sql: string, rows: number, text: readonly string[]): Promise<Batch> {
    const result = await this.connection.stream(sql);
    const columns = result
      .columnNames()
      .map((name) => [name, text.includes(name) ? new Array<string>(rows) : new Float64Array(rows)] as const);
    let done = 0;
    for (let chunk = await result.fetchChunk(); chunk && chunk.rowCount > 0; chunk = await result.fetchChunk()) {
      const { rowCount } = chunk;
      for (const [i, [, values]] of columns.entries()) {
        const vector = chunk.getColumnVector(i);
        if (values instanceof Float64Array)
          for (let row = 0; row < rowCount; row++) values[done + row] = Number(vector.getItem(row) ?? Number.NaN);
        else for (let row = 0; row < rowCount; row++) values[done + row] = String(vector.getItem(row));
      }
      done += rowCount;
    }
    return columns;
  }

  /** Adds rows to a table of VARCHAR and DOUBLE columns. */
  async append(table: string, batch: Batch): Promise<void> {
    const { DuckDBDataChunk, DOUBLE, VARCHAR } = this.duckdb;
    const appender = await this.connection.createAppender(table);
    const types = batch.map(([, values]) => (values instanceof Float64Array ? DOUBLE : VARCHAR));
    for (let from = 0; from < batch[0][1].length; from += 2048) {
      const columns = batch.map(([, values]) =>
        Array.from(values.slice(from, from + 2048) as ArrayLike<string | number | null>, (value) =>
          Number.isNaN(value) ? null : value,
        ),
      );
      const chunk = DuckDBDataChunk.create(types, columns[0].length);
      chunk.setColumns(columns);
      appender.appendDataChunk(chunk);
    }
    appender.closeSync();
    this.options.signal?.throwIfAborted();
  }
}

function loadDuckDb(): typeof import("@duckdb/node-api") {
  try {
    // `import` would first parse each of its many files, to find what they export.
    return createRequire(import.meta.url)("@duckdb/node-api");
  } catch (error) {
    throw new InputError(
      `DuckDB, which makes snapshots, cannot be loaded here: ${(error as Error).message.split("\n")[0]}`,
      "Install gtm-ar again, without --omit=optional.",
    );
  }
}

export async function withEngine<T>(options: EngineOptions, work: (engine: Engine) => Promise<T>): Promise<T> {
  const duckdb = loadDuckDb();
  const spill = withFile(tmpdir(), "write", () => mkdtempSync(join(tmpdir(), "gtm-ar-")));
  const instance = await duckdb.DuckDBInstance.create(":memory:", {
    autoinstall_known_extensions: "false",
    autoload_known_extensions: "false",
    memory_limit: MEMORY_LIMIT,
    // Each thread needs memory of its own.
    threads: String(Math.min(availableParallelism(), 4)),
    preserve_insertion_order: "false",
    temp_directory: spill,
  });
  const connection = await instance.connect();
  try {
    await connection.run("SET TimeZone = 'UTC'; SET enable_progress_bar = true; SET enable_progress_bar_print = false");
    return await work(new Engine(duckdb, connection, options));
  } catch (error) {
    throw explained(error);
  } finally {
    connection.closeSync();
    instance.closeSync();
    removeFolder(spill);
  }
}
