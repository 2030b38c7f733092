// The user's files as tables of DuckDB's. Each file is read once, for all the sources that name it.

import { InputError } from "../../core/errors.js";
import type { Notice } from "../../core/notice.js";
import { note } from "../../core/notice.js";
import { quote } from "../../core/words.js";
import type { ReadOptions } from "../../data/cells/reading.js";
import type { DataTable } from "../../data/cells/table.js";
import { Clock } from "../../io/clock.js";
import type { FileSource, Log, Revenue, Sources } from "../../schema/raw/shapes.js";
import { revenueOf } from "../../schema/raw/shapes.js";
import { rowIdCandidates, rowIdOf } from "../../schema/raw/tables.js";
import { DIALECTS } from "../../sql/dialects.js";
import { ownersSql } from "../sql/links.js";
import { snapshotSql } from "../sql/query.js";
import type { Field, Roles, Site } from "../sql/rows.js";
import { rowsSql } from "../sql/rows.js";
import { statedSql } from "../sql/stated.js";
import type { StagedField } from "./direct.js";
import { tidyIfNeeded } from "./direct.js";
import type { Engine } from "./engine.js";
import type { Finding } from "./findings.js";
import { headOf, readOptionsOf } from "./head.js";
import type { Profiles } from "./profile.js";
import { stage } from "./stage.js";

export const dayNumberSql = (time: string): string => `(CAST(${time} AS DATE) - DATE '1970-01-01')`;
export const countWhere = (condition: string): string => `COUNT(*) FILTER (${condition})`;

/** A table's first and last day. */
export interface Span {
  file: string;
  first: number;
  last: number;
}

interface Staged {
  table: string;
  source: FileSource;
  fields: Map<string, StagedField>;
  sources: Set<FileSource>;
}

const isFiltered = ({ only, leave_out }: Log): boolean => Boolean(only ?? leave_out);

export class Tables {
  readonly findings: Finding[] = [];
  readonly notes: Notice[] = [];
  private readonly files = new Map<string, Staged>();
  private readonly repeating = new Set<string>();
  private readonly links = new Map<FileSource, string>();
  private isOptional = false;

  readonly site: Site = {
    dialect: DIALECTS.duckdb,
    isLocal: true,
    links: this.links,
    store: {
      from: (source) => `${this.stagedOf(source).table} AS t`,
      cell: (source, field) => `t.${this.fieldOf(source, field).role}`,
      mayRepeat: (source) => this.repeating.has(this.stagedOf(source).table),
    },
  };

  /** As `site`, with every row as it stands. */
  readonly asWritten: Site = { ...this.site, store: { ...this.site.store, mayRepeat: () => false } };

  /** What the files settle is filled into `sources`: row ids, month columns, periods, rhythms, kinds and windows. */
  constructor(
    readonly engine: Engine,
    readonly sources: Sources,
    readonly read: ReadOptions,
    readonly profiles: Profiles,
  ) {}

  get revenue(): Revenue & { file: string } {
    return revenueOf(this.sources) as Revenue & { file: string };
  }

  private stagedOf(source: FileSource): Staged {
    const key = JSON.stringify([source.file, readOptionsOf(source, this.read)]);
    const staged = this.files.get(key) ?? {
      table: `source_${this.files.size + 1}`,
      source,
      fields: new Map(),
      sources: new Set(),
    };
    staged.sources.add(source);
    this.files.set(key, staged);
    return staged;
  }

  private fieldOf(source: FileSource, field: Field): StagedField {
    const { fields } = this.stagedOf(source);
    const known = fields.get(`${field.kind} ${field.column}`) ?? {
      ...field,
      role: `c${fields.size}`,
      isOptional: this.isOptional,
    };
    fields.set(`${field.kind} ${field.column}`, known);
    return known;
  }

  async headOf(source: FileSource): Promise<DataTable> {
    if (source.file !== undefined) return headOf(source.file, readOptionsOf(source, this.read));
    throw new InputError(
      `the source ${quote(String(source.table))} has no \`file\`.`,
      "Add one, or print the query for your warehouse with --sql.",
    );
  }

  async settleId(source: FileSource & { id?: string | null }, taken: (string | undefined)[]): Promise<void> {
    const head = await this.headOf(source);
    if (source.id !== undefined || rowIdCandidates(head, taken).length === 0) return;
    source.id = rowIdOf(await this.profiles.of(source, source !== this.revenue), taken);
    const message = `Taking ${quote(String(source.id))} as each row's id in ${source.file} (\`id: null\` says that there is none).`;
    if (source.id) this.notes.push(note("id_guessed", message, { file: source.file, column: source.id }));
  }

  /** Reads the fields that the query needs, and those that only the other readings of the revenue need. Writing their SQL shows which. */
  async load(others: readonly Sources[], checkRevenue: (batch: DataTable) => void): Promise<void> {
    const { sources, engine, site } = this;
    snapshotSql({ sources, days: [], horizon: 0 }, site, { noFacts: true });
    this.isOptional = true;
    for (const other of others) statedSql(site, other);
    const clock = new Clock(sources.timezone);
    for (const { table, source, fields, sources: users } of this.files.values()) {
      const isOfLogs = [...users].every((each) => Object.values(sources.events).includes(each as Log));
      const staging = {
        ...{
          table,
          clock,
          file: source.file as string,
          head: await this.headOf(source),
          read: readOptionsOf(source, this.read),
        },
        fields: [...fields.values()],
        whole: this.profiles.wholeOf(source),
        mayBeDirect: isOfLogs,
        tidiedLater:
          isOfLogs && users.size === 1 && !isFiltered(source as Log) ? this.ownerRole(source as Log) : undefined,
        hasIds: [...users].some((each) => (each as Log).id || each === sources.accounts),
        check: users.has(this.revenue) ? checkRevenue : undefined,
      };
      this.notes.push(...(await stage(engine, staging)));
    }
  }

  private ownerRole(log: Log): string {
    return this.fieldOf(log, { column: String(log.account ?? log.subscription), kind: "text" }).role;
  }

  /** `values` is a query that gives each of the log's owners as it stands. Returns whether any was changed. */
  tidyOwners(log: Log, values: string): Promise<boolean> {
    return tidyIfNeeded(this.engine, this.stagedOf(log).table, this.ownerRole(log), values);
  }

  /** Matches a log's owners to accounts once, for every query to come. */
  async link(log: Log): Promise<void> {
    const [sql, table] = [ownersSql(this.site, this.sources, log), `links_${this.links.size + 1}`];
    if (!sql) return;
    await this.engine.rows(`CREATE TABLE ${table} AS ${sql}`);
    this.links.set(log, table);
  }

  /** Counts the rows that stand twice, and the ids whose rows differ. `key` is what should tell the rows apart. */
  async repeatsIn(source: Log | Revenue, roles: Roles, key: string): Promise<Record<string, number>> {
    this.engine.begin(`Checking ${source.file}`);
    if (!source.id) return {};
    const rows = `(${rowsSql(this.asWritten, source, roles)})`;
    // Hashes find the few ids that repeat at a fraction of the cost of the ids themselves.
    const repeated = `SELECT * FROM ${rows} WHERE HASH(id) IN (SELECT HASH(id) FROM ${rows} WHERE id IS NOT NULL GROUP BY 1 HAVING COUNT(*) > 1)`;
    const figures =
      await this.engine.figures(`SELECT SUM(copies - versions)::DOUBLE AS duplicate_rows, ${countWhere("versions > 1")} AS conflicting_ids
      FROM (SELECT SUM(n) AS copies, COUNT(*) AS versions FROM (SELECT *, COUNT(*) AS n FROM (${repeated}) GROUP BY ALL) GROUP BY ${key})`);
    if (figures.duplicate_rows > 0) this.repeating.add(this.stagedOf(source).table);
    return figures;
  }
}
