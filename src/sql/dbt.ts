// Tables by their plain names, or as a dbt model names them.

import { InputError } from "../core/errors.js";
import { quote, unicodeEscape } from "../core/words.js";
import type { Dialect } from "./dialects.js";

export function tableSql({ table, dbt }: { table: string; dbt: boolean }, dialect: Dialect): string {
  const parts = table.split(".");
  if (!dbt) return parts.map(dialect.identifier).join(".");
  if (parts.length > 2)
    throw new InputError(
      `a dbt model cannot name the database in ${quote(table)}: dbt takes it from the source's own definition.`,
      `Use ${quote(parts.slice(-2).join("."))}, and give that source its \`database\` in dbt.`,
    );
  const names = parts.map((part) => `'${part.replace(/[^\w -]/g, unicodeEscape)}'`);
  return `{{ ${parts.length > 1 ? "source" : "ref"}(${names.join(", ")}) }}`;
}

/** In a dbt model, a brace in a name must not open a Jinja tag. */
export function withoutJinja(sql: string): string {
  return sql.replace(/\{(?=[{%#])/g, "{{ '{' }}");
}
