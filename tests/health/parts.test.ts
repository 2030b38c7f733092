import { expect, test } from "vitest";
import { parseSpec } from "../../src/core/model/parse-spec.js";
import { newlyAtRisk } from "../../src/health/alarms.js";
import { exportName } from "../../src/health/folder.js";
import { health } from "../../src/health/health.js";
import { dayText, History } from "../../src/health/history.js";
import { fadingIn } from "../../src/health/track-record.js";
import { equalSpec, fixture, folder, refusal, toCsv } from "../support.js";

test.each([
  ["usage_2025-12-01 (1).csv", "usage"],
  ["Usage Dec 8th 2025.xlsx", "usage"],
  ["20251201T0900Z-subscriptions.csv.gz", "subscriptions"],
  ["Copy of marketing events v2.csv", "marketing_events"],
])("%s is an export of %s", (file, name) => expect(exportName(file)).toBe(name));

test("a history of format 1 opens whole, a damaged day is left out, and a newer one is refused", async () => {
  const { dir, write } = folder();
  const day = new History(fixture("health/format-1")).latest();
  expect(day.accounts[0]).toMatchObject({
    account_id: expect.any(String),
    tier: expect.any(String),
    owner: expect.any(String),
  });
  expect(day.logs.usage.kinds).toContain("report");
  write(`${day.as_of}.json`, dayText(day));
  write("2030-01-01.json", dayText(day).slice(0, 200));
  const history = new History(dir);
  expect(history.latest()).toEqual(day);
  expect(history.notices[0].message).toContain("2030-01-01.json is damaged");
  write("2030-01-01.json", { format: 2 });
  expect(await refusal(() => new History(dir).latest())).toContain("Upgrade");
});

test("an account is news after a real fall, and not while it hovers or for a small step", () => {
  const spec = parseSpec(
    equalSpec(["x"], 5, {
      calibration: [
        [0, 0.5],
        [100, 1],
      ],
    }),
  );
  const list = (own) =>
    [...Array(100).fill(90), ...own].map((score, i) => ({
      account_id: `a${i}`,
      score,
      probability: 0.5 + score / 200,
      mrr_at_risk: 1,
      mrr: 1,
    }));
  const earlier = [
    [90, 20, 78],
    [90, 90, 78],
  ].map((own) => ({ list: list(own), isComparable: true }));
  expect(newlyAtRisk(spec, list([20, 20, 70]), earlier).map(({ account_id }) => account_id)).toEqual(["a100"]);
  expect(newlyAtRisk(spec, list([20, 20, 70]), [])).toEqual([]);
});

test("a card is fading only where a list is clearly under its test", () => {
  const list = (auc, lost) => ({ as_of: "2025-01-06", is_complete: true, auc, tiers: [{ accounts: 10 * lost, lost }] });
  const tested = { auc: 0.76, ci_low: 0.72 };
  expect(fadingIn(list(0.62, 80), tested)).toContain("--refit");
  expect(fadingIn(list(0.62, 12), tested)).toBeNull();
  expect(fadingIn(list(0.73, 80), tested)).toBeNull();
});

test("with too few losses there is no card, and the calls go by a rule that is named", async () => {
  const { dir, path, write, cli } = folder();
  const ids = Array.from({ length: 30 }, (_, i) => i + 1);
  write(
    "subscriptions.csv",
    toCsv(
      ids.map((i) => ({
        account_id: `a${i}`,
        start_date: "2024-01-05",
        end_date: i < 3 ? "2025-02-03" : "",
        mrr: 10 * i,
      })),
    ),
  );
  const days = Array.from({ length: 52 }, (_, week) =>
    new Date(Date.UTC(2024, 5, 3 + 7 * week)).toISOString().slice(0, 10),
  );
  write(
    "logins.csv",
    toCsv(ids.flatMap((i) => days.slice(0, i === 7 ? 20 : 52).map((date) => ({ account_id: `a${i}`, date })))),
  );
  write("notes.docx", "not a table");
  const result = await health({ folder: dir, dir: path("health") });
  expect(result).toMatchObject({
    card: null,
    assessment: { status: "not_ready" },
    plain_rule: "the most days since the last login, then the most MRR",
  });
  expect(result.calls.slice(0, 2).map(({ account_id }) => account_id)).toEqual(["a7", "a30"]);
  expect(result.exports.at(-1)).toMatchObject({ passed_over: "it is not a table" });
  const { status, stdout } = cli("health --check");
  expect([status, stdout.split(":")[0]]).toEqual([1, "Not ready"]);
});

test("a folder that is missing, or has no exports, is refused", async () => {
  const { dir, path } = folder();
  expect(await refusal(health({ folder: path("nowhere"), dir: path("health") }))).toContain("is not a folder");
  expect(await refusal(health({ folder: dir, dir: path("health") }))).toContain("no table of subscriptions");
});

test("a sheet with a column for the month under way is read as of the log's end", async () => {
  const { dir, path, write } = folder();
  const ids = Array.from({ length: 30 }, (_, i) => `a${i}`);
  write(
    "mrr.csv",
    toCsv(ids.map((id) => ({ account_id: id, "2025-03": 10, "2025-04": 10, "2025-05": 10, "2025-06": 10 }))),
  );
  const days = Array.from({ length: 105 }, (_, day) => new Date(Date.UTC(2025, 2, 1 + day)).toISOString().slice(0, 10));
  write("logins.csv", toCsv(ids.flatMap((account_id) => days.map((date) => ({ account_id, date })))));
  expect(await health({ folder: dir, dir: path("health") })).toMatchObject({
    as_of: "2025-06-14",
    track_record: { broken: [] },
  });
});
