import { stemOf } from "../../schema/raw/tables.js";
import { tableSql, withoutJinja } from "../../sql/dbt.js";
import { DIALECTS, type DialectName } from "../../sql/dialects.js";
import type { Plan } from "./account-days.js";
import { snapshotSql } from "./query.js";
import type { Store } from "./rows.js";

/** The snapshot over a warehouse's own tables, whose columns have types already. */
export function warehouseSql(plan: Plan, name: DialectName, dbt: boolean): string {
  const dialect = DIALECTS[name];
  const tables: string[] = [];
  const store: Store = {
    from: ({ table, file = "" }) =>
      `\0${tables.push(tableSql({ table: table ?? stemOf(file), dbt }, dialect)) - 1}\0 AS t`,
    cell(_, { column, kind }) {
      const cell = `t.${dialect.identifier(column)}`;
      if (kind === "text") return `NULLIF(${dialect.trimmed(cell)}, '')`;
      // Snowflake works on a TIMESTAMP_TZ in each row's own offset, whatever the session's zone.
      if (kind === "time" && name === "snowflake")
        return dialect.moment(`CONVERT_TIMEZONE(${dialect.string(plan.sources.timezone)}, ${cell})`);
      return kind === "time" || kind === "month" ? dialect.moment(cell) : cell;
    },
    mayRepeat: () => true,
  };
  const sql = snapshotSql(plan, { store, dialect });
  const head = `-- One row for each account that pays on the as-of day. Run it with the session's time zone set to ${plan.sources.timezone}.`;
  return `${head}\n${(dbt ? withoutJinja(sql) : sql).replace(/\0(\d+)\0/g, (_, i) => tables[i])}\n`;
}
