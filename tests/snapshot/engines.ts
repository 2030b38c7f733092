import { DuckDBInstance } from "@duckdb/node-api";
import { PGlite } from "@electric-sql/pglite";
import initSqlite from "sql.js";

export const values = (rows) =>
  rows.map(
    (row) =>
      `(${Object.values(row).map((cell) => (typeof cell === "string" ? `'${cell.replaceAll("'", "''")}'` : String(cell)))})`,
  );

async function inTurn(queries, rowsOf) {
  const results = [];
  for (const sql of queries) results.push(await rowsOf(sql));
  return results;
}

/** Each sets up a fresh database, and gives the rows of each query. */
export const ENGINES = {
  async duckdb(setup, queries) {
    const connection = await (await DuckDBInstance.create()).connect();
    await connection.run(setup);
    return inTurn(queries, async (sql) => (await connection.runAndReadAll(sql)).getRowObjectsJS());
  },
  async postgres(setup, queries) {
    const database = await PGlite.create();
    await database.exec(setup);
    return inTurn(queries, async (sql) => (await database.query(sql)).rows).finally(() => database.close());
  },
  async sqlite(setup, queries) {
    const database = new (await initSqlite()).Database().run(setup);
    return inTurn(queries, (sql) => {
      const [{ columns, values: rows }] = database.exec(sql);
      return rows.map((row) => Object.fromEntries(columns.map((column, i) => [column, row[i]])));
    });
  },
};
