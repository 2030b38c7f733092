import { mkdirSync } from "node:fs";
import Papa from "papaparse";
import { expect, test } from "vitest";
import { snapshot } from "../../src/snapshot/snapshot.js";
import { writeCompany } from "../../src/synthetic/company-exports.js";
import { folder, toCsv } from "../support.js";

const DAY = "2025-03-17";

test("with every file cut at the as-of day, and later ends blanked, no feature changes", async () => {
  const { path, read, write } = folder();
  await writeCompany(path("whole"), 150, 5);
  const logs = { usage: "timestamp", tickets: "Created at", nps: "submitted_at" };
  const files = {
    subscriptions: path("whole/subscriptions.csv"),
    accounts: path("whole/accounts.csv"),
    events: Object.keys(logs).map((name) => path(`whole/${name}.csv`)),
  };
  await snapshot({ ...files, asOf: DAY, horizon: 0, out: path("whole/today.csv") });
  mkdirSync(path("cut"));
  const cut = (name, change) =>
    write(
      `cut/${name}.csv`,
      toCsv(Papa.parse(read(`whole/${name}.csv`), { header: true, skipEmptyLines: true }).data.flatMap(change)),
    );
  cut("accounts", (row) => row);
  for (const [name, time] of Object.entries(logs)) cut(name, (row) => (row[time] < DAY ? row : []));
  cut("subscriptions", (row) => {
    if (row["Start Date (UTC)"] >= DAY) return [];
    return row["Ended At (UTC)"] >= DAY ? { ...row, "Ended At (UTC)": "", Status: "active" } : row;
  });
  write("cut/sources.yaml", read("whole/sources.yaml").replaceAll("whole", "cut"));
  const [whole, then] = await Promise.all(
    ["whole", "cut"].map((name) => snapshot({ sources: path(`${name}/sources.yaml`), asOf: DAY, horizon: 0 })),
  );
  const features = ({ accounts }, others) =>
    accounts
      .filter(({ account_id }) => others.accounts.some((each) => each.account_id === account_id))
      .map(({ open_questions: _, ...rest }) => rest);
  expect(whole.columns).toEqual(
    expect.arrayContaining(["days_to_renewal", "usage_users_per_seat_30d", "usage_vs_usual"]),
  );
  expect(features(then, whole).length).toBeGreaterThan(0.95 * whole.rows);
  expect(features(then, whole)).toEqual(features(whole, then));
});
