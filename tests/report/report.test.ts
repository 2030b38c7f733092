import { expect, test } from "vitest";
import { report } from "../../src/report/report.js";
import { exampleAccounts } from "../../src/synthetic/generate.js";
import { run } from "../../src/tuning/run.js";
import { equalSpec, folder, HEALTH } from "../support.js";

const data = exampleAccounts("health_score", { rows: 600 });

test("the page leads with the assessment, and the charts of accounts come only with the data", async () => {
  const journal = folder().path("journal.jsonl");
  const { assessment } = await run({ data, spec: equalSpec(HEALTH), journal, n: 100 });
  const [bare, full] = [(await report({ journal })).html, (await report({ journal, data })).html];
  const headings = (page) => [...page.matchAll(/<h2>(.*?)<\/h2>/g)].map(([, heading]) => heading);
  expect(bare.indexOf(`AUC is ${assessment.auc.toFixed(2)}`)).toSatisfy((at) => at > 0 && at < bare.indexOf("<h2>"));
  expect(headings(bare)).toEqual(["The scorecard", "The metrics", "How it was found", "History"]);
  for (const title of ["ROC curve", "Revenue capture", "Score distribution", "Tier movement"])
    expect([bare.includes(title), full.includes(title)]).toEqual([false, true]);
  expect(full).not.toMatch(/NaN|undefined|<script|(src|href)="http/);
});

test("the page does not grow with the trials", async () => {
  const sizeAfter = async (n) => {
    const journal = folder().path("journal.jsonl");
    await run({ data, spec: equalSpec(HEALTH), journal, n, journalMetrics: "wins" });
    return (await report({ journal })).html.length;
  };
  expect(await sizeAfter(40_000)).toBeLessThan((await sizeAfter(400)) * 1.5);
});

test("a run that was cut short still has a report, with no verdict", async () => {
  const { path, read, write } = folder();
  await run({ data, journal: path("journal.jsonl"), n: 20 });
  const journal = write("cut.jsonl", read("journal.jsonl").split("\n").slice(0, 10).join("\n"));
  expect((await report({ journal, data })).html).toMatch(/no verdict: the run was cut short/);
});
