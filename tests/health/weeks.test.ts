import { cpSync, mkdtempSync, readdirSync, renameSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { health } from "../../src/health/health.js";
import { writeCompany } from "../../src/synthetic/company-exports.js";
import { folder, POSIX, until } from "../support.js";

const [FIRST, NEXT] = ["2025-06-02", "2025-06-09"];
const base = mkdtempSync(join(tmpdir(), "gtm-ar-test-"));
afterAll(() => rmSync(base, { recursive: true, force: true }));
await writeCompany(join(base, "company"), 600, 42);
const first = await health({ folder: join(base, "company"), dir: join(base, "health"), asOf: FIRST });

/** The first week's folders, with the sources pointing at the copy. */
function copy() {
  const own = folder();
  cpSync(base, own.dir, { recursive: true });
  own.write("health/sources.yaml", own.read("health/sources.yaml").replaceAll(join(base, "company"), "../company"));
  const files = () =>
    readdirSync(own.path("health"), { recursive: true })
      .filter((name) => name !== "history")
      .sort();
  const state = () =>
    files().map((name) => [name, statSync(own.path(`health/${name}`)).mtimeMs, own.read(`health/${name}`)]);
  const keepLines = (name, test) =>
    own.write(
      `company/${name}`,
      own
        .read(`company/${name}`)
        .split("\n")
        .filter((line, i) => i === 0 || test(line, i))
        .join("\n"),
    );
  return {
    ...own,
    files,
    state,
    keepLines,
    week: (more = {}) => health({ dir: own.path("health"), asOf: NEXT, ...more }),
  };
}

test("the first run fits a card, and names who to call", () => {
  expect(first).toMatchObject({
    assessment: { status: "ready", folds: 5 },
    is_new_card: true,
    newly_at_risk: [],
    questions: [],
  });
  expect(Object.keys(first.calls[0]).join()).toBe(
    "account_id,name,owner,score,tier,probability,mrr,mrr_at_risk,days_to_renewal,reason_1,reason_2,reason_3",
  );
  const atRisk = first.calls.map(({ mrr_at_risk }) => mrr_at_risk);
  expect(atRisk).toEqual(atRisk.toSorted((a, b) => b - a));
  expect(copy().files()).toEqual(
    expect.arrayContaining([
      "card.sql",
      "card.yaml",
      "index.html",
      "journal.jsonl",
      "scores.csv",
      join("history", `${FIRST}.json`),
    ]),
  );
});

test("a second run on the same exports changes nothing", async () => {
  const { state, week } = copy();
  const before = state();
  expect((await week({ asOf: FIRST })).calls).toEqual(first.calls);
  expect(state()).toEqual(before);
});

test("a fresh export under a new name is read once, pieces are joined, and a new file is noticed", async () => {
  const plain = await copy().week();
  const { path, read, write, week, keepLines } = copy();
  cpSync(path("company/tickets.csv"), path("company/tickets 2025-06-09.csv"));
  const usage = read("company/usage.csv");
  for (const year of ["2023", "2024", "2025"]) {
    write("company/usage.csv", usage);
    keepLines("usage.csv", (line) => line.includes(`${year}-`));
    renameSync(path("company/usage.csv"), path(`company/usage_${year}.csv`));
  }
  write("company/invoices.csv", "id,date\n1,2025-01-01\n");
  const { calls, exports, card, track_record } = await week();
  expect([calls, card, track_record.broken]).toEqual([plain.calls, plain.card, []]);
  expect(exports.flatMap(({ passed_over }) => passed_over ?? [])).toEqual([
    expect.stringContaining("not in sources.yaml"),
    expect.stringContaining("newer export"),
  ]);
});

test.each([
  ["a log that stopped", "usage.csv", (line) => !/2025-(0[6-9]|1)/.test(line), "usage.csv stops on 2025-05-3"],
  ["half of a log", "usage.csv", (_, i) => i % 2, "the last export had"],
  ["half of billing", "subscriptions.csv", (_, i) => i % 2, "that were paying on"],
])("%s is told, and the last list stands", async (_, file, test, words) => {
  const { keepLines, week, files, read } = copy();
  const [before, scores] = [files(), read("health/scores.csv")];
  keepLines(file, test);
  const result = await week();
  expect(result.track_record.broken.join()).toContain(words);
  expect(result).toMatchObject({ list_as_of: FIRST, calls: first.calls, newly_at_risk: [] });
  expect([files(), read("health/scores.csv")]).toEqual([before, scores]);
  expect(read("health/index.html")).toContain("An export looks broken");
});

test("a renamed column fails the check, and touches nothing", () => {
  const { write, read, cli, state } = copy();
  expect(cli(`health --check --as-of ${FIRST}`).status).toBe(0);
  const before = state();
  write("company/usage.csv", read("company/usage.csv").replace("timestamp", "at"));
  const { status, stderr } = cli(`health --check --as-of ${NEXT}`);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/looks broken.*usage\.csv.*"timestamp"/)]);
  expect(state()).toEqual(before);
});

test("a challenger replaces a spoiled card on what happened since, and cannot before anything has", async () => {
  const { week, read, write, lines } = copy();
  const card = read("health/card.yaml");
  expect((await week({ asOf: FIRST, refit: true })).refit.kept).toBe(false);
  expect(read("health/card.yaml")).toBe(card);
  write("health/card.yaml", card.replace(/op: "?>="?/g, 'op: "<"'));
  expect((await week()).assessment.concerns[0].message).toContain("edited by hand");
  const later = await week({ asOf: undefined, refit: true });
  expect(later).toMatchObject({ refit: { kept: true }, is_new_card: true, assessment: { status: "ready" } });
  expect(lines("health/journal.jsonl").at(-1).verdict).toEqual(later.refit.verdict);
  const [{ is_complete, tiers }] = later.track_record.lists;
  expect([is_complete, tiers.at(-1).lost > tiers[0].lost]).toEqual([true, true]);
});

test.skipIf(!POSIX)("a killed run leaves the page whole, and two at once agree", async () => {
  const { start, read, files } = copy();
  const page = read("health/index.html");
  const killed = start(`health --as-of ${NEXT}`);
  await until(() => files().includes(".index.html.lock"));
  killed.child.kill("SIGKILL");
  await killed.ended;
  expect(read("health/index.html")).toBe(page);
  const [one, other] = await Promise.all([1, 2].map(() => start(`health --as-of ${NEXT} --json`).ended));
  expect([one.status, other.stdout]).toEqual([0, one.stdout]);
});
