import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { exportSpec } from "../../src/export/export.js";
import { CARD, ROWS, SCORED } from "../export/cards.js";
import { folder, toCsv } from "../support.js";

test("LibreOffice Calc gives what score does, blanks included", async () => {
  const { dir, path, write, read } = folder();
  const { formulas } = await exportSpec({ spec: CARD, format: "spreadsheet" });
  const filledDown = (formula, row) => formula.replace(/\b([A-Z])2\b/g, `$1${row + 2}`);
  const rows = ROWS.map((row, i) => ({
    account_id: row.account_id,
    ...Object.fromEntries(Object.keys(formulas.inputs).map((column) => [column, row[column]])),
    score: filledDown(formulas.score, i),
    tier: filledDown(formulas.tier, i),
  }));
  write("card.csv", toCsv(rows));
  // The last of the filter's settings has formulas worked out.
  const flags = [
    `-env:UserInstallation=${pathToFileURL(path("profile"))}`,
    "--headless",
    "--infilter=CSV:44,34,76,1,,1033,false,true,false,false,false,-1,true",
  ];
  execFileSync("soffice", [...flags, "--convert-to", "csv", "--outdir", "out", "card.csv"], {
    cwd: dir,
    stdio: "ignore",
  });
  const results = read(`out/${readdirSync(path("out"))[0]}`)
    .trimEnd()
    .split(/\r?\n/)
    .slice(1);
  expect(results.map((line) => line.replaceAll('"', "").split(",").slice(-2).join())).toEqual(
    SCORED.map(({ score, tier }) => `${score},${tier}`),
  );
});
