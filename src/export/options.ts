import type { OptionsOf } from "../core/options.js";
import { needed, oneOf, text, yesNo } from "../core/options.js";
import { KEEP, specOption } from "../data/options.js";
import { DIALECT } from "../sql/dialects.js";

const FORMATS = ["sql", "js", "hubspot", "salesforce", "spreadsheet", "markdown", "csv", "yaml", "json"] as const;

export const EXPORT_OPTIONS = {
  format: needed(oneOf("<format>", FORMATS.join(", "), FORMATS)),
  spec: specOption("the spec to export"),
  journal: text("<file>", "or a journal, for its last run's best"),
  at: text("<id>", "a trial or a run in the journal"),
  dialect: DIALECT,
  table: text("<name>", "the table to score (default: accounts)"),
  plain: yesNo("a card as short SQL, for columns that have their types"),
  dbt: yesNo("make the SQL a dbt model"),
  idColumn: text("<column>", "the id column in that table"),
  mrrColumn: text("<column>", "its MRR column, for mrr_at_risk; none leaves that out"),
  keep: KEEP,
  asOf: text("<date>", "count date features up to this day; today means the day on which it runs"),
  out: text("<file>", "write here, not to standard output"),
};

export type ExportOptions = OptionsOf<typeof EXPORT_OPTIONS>;
