import { mkdirSync } from "node:fs";
import { expect, test } from "vitest";
import { parseSpec } from "../../src/core/model/parse-spec.js";
import { readTable } from "../../src/data/formats/read.js";
import { health } from "../../src/health/health.js";
import { withNotice } from "../../src/health/list.js";
import { shiftNotices } from "../../src/health/soundness.js";
import { Explained } from "../../src/scoring/reasons.js";
import { folder, refusal, toCsv } from "../support.js";

const stripe = (i, own = {}) => ({
  id: `sub_${i}`,
  "Customer ID": `cus_${i}`,
  "Customer Name": `Firm ${i}`,
  Amount: 100 + i,
  Interval: "month",
  Status: "active",
  "Start Date (UTC)": `2024-0${1 + (i % 9)}-20 09:00`,
  "Current Period End (UTC)": "2025-06-20 09:00",
  "Canceled At (UTC)": "",
  "Cancel At Period End": false,
  "Ended At (UTC)": "",
  ...own,
});
const cancelled = (day) => ({ "Canceled At (UTC)": `${day} 10:00`, "Cancel At Period End": true });
const ended = (day) => ({ ...cancelled("2025-03-01"), Status: "canceled", "Ended At (UTC)": `${day} 09:00` });
const ROWS = [
  stripe(0, cancelled("2025-05-28")),
  stripe(1, cancelled("2025-06-05")),
  stripe(2, cancelled("2025-05-28")),
  stripe(2, { id: "sub_2b", Amount: 7 }),
  stripe(3, ended("2025-05-20")),
  stripe(4, ended("2025-03-20")),
  ...Array.from({ length: 35 }, (_, i) => stripe(5 + i)),
];

function firm() {
  const own = folder();
  mkdirSync(own.path("exports"));
  const week = (asOf, rows = ROWS) => {
    own.write("exports/subscriptions.csv", toCsv(rows));
    return health({ folder: own.path("exports"), dir: own.path("health"), asOf });
  };
  return { ...own, week };
}

test("an account that has cancelled all that it has comes first, and one that has just stopped is named", async () => {
  const { week, read } = firm();
  const { calls, lapsed } = await week("2025-06-02");
  expect(calls.flatMap(({ name, reason_1 }) => (reason_1 ? [[name, reason_1]] : []))).toEqual([
    ["Firm 0", "Cancelled on 2025-05-28, and ends on 2025-06-20"],
  ]);
  expect(calls[0].name).toBe("Firm 0");
  expect(lapsed).toEqual([{ account_id: "cus_3", name: "Firm 3", mrr: 103, since: "2025-05-20" }]);
  expect(read("health/index.html")).toContain("Firm 3 (MRR 103, since 2025-05-20)");
});

const noticed = ({ calls }) => calls.filter(({ reason_1 }) => reason_1).map(({ account_id }) => account_id);

test("a notice that was taken back, or a change of plan, is no cancellation; and a free plan hides none", async () => {
  const rows = [
    ...ROWS.slice(4),
    stripe(50, cancelled("2024-10-01")),
    stripe(51, { ...cancelled("2025-05-28"), "Cancel At Period End": false }),
    stripe(52, { ...cancelled("2025-05-28"), Interval: "year", "Current Period End (UTC)": "2026-01-20 09:00" }),
    stripe(52, { id: "sub_52b", "Start Date (UTC)": "2026-01-20 09:00" }),
    ...Array.from({ length: 28 }, (_, i) =>
      stripe(60 + i, { "Start Date (UTC)": `2025-05-${String(i + 1).padStart(2, "0")} 09:00` }),
    ),
    stripe(53, cancelled("2025-05-28")),
    stripe(53, { id: "sub_53b", Amount: 0 }),
  ];
  expect(noticed(await firm().week("2025-06-02", rows))).toEqual(["cus_53"]);
});

test("in a history, the row that held on the day says whether an account had cancelled", async () => {
  const rows = [
    ...ROWS.slice(4).map((row) => ({ ...row, valid_from: row["Start Date (UTC)"] })),
    ...[50, 51].map((i) => stripe(i, { valid_from: "2024-09-20 09:00" })),
    stripe(50, { ...cancelled("2025-05-28"), valid_from: "2025-05-28 10:00" }),
    stripe(50, { valid_from: "2025-06-10 10:00" }),
    stripe(51, { ...cancelled("2025-05-28"), valid_from: "2025-06-10 10:00" }),
  ];
  expect(noticed(await firm().week("2025-06-02", rows))).toEqual(["cus_50"]);
});

test("all of a cancelled account's MRR is at risk only if it ends within the horizon", () => {
  const account = { probability: 0.9, mrr: 100, mrr_at_risk: 10, reason_1: "Quiet", reason_2: null };
  expect(withNotice(account, { given: 0, ends: 180 }, 180)).toMatchObject({ mrr_at_risk: 100, reason_2: "Quiet" });
  expect(withNotice(account, { given: 0, ends: 181 }, 180)).toMatchObject({ mrr_at_risk: 10, probability: 0.9 });
});

test("an export that has lost a few of last week's accounts is warned of", async () => {
  const { week } = firm();
  const warned = async (...args) =>
    (await week(...args)).warnings.filter((each) => each.includes("The past has changed"));
  await week("2025-06-02");
  expect(await warned("2025-06-09")).toEqual([]);
  expect(await warned("2025-06-09", ROWS.slice(0, -4))).toEqual([expect.stringContaining("4 accounts")]);
});

test("an account that the accounts file lacks takes its name from billing", async () => {
  const { week, write } = firm();
  const listed = Array.from({ length: 39 }, (_, i) => ({
    stripe_customer_id: `cus_${i + 1}`,
    name: `Listed ${i + 1}`,
  }));
  write("exports/accounts.csv", toCsv(listed));
  const { calls } = await week("2025-06-02");
  expect([calls[0].name, calls[1].name.split(" ")[0]]).toEqual(["Firm 0", "Listed"]);
});

test("another firm's folder is refused, and a file with one row an account is sent to run", async () => {
  const { week, write, path } = firm();
  await week("2025-06-02");
  mkdirSync(path("other"));
  write("other/flat.csv", toCsv(ROWS.map((_, i) => ({ customer_id: i, mrr: 10 + i, churned: i % 2 }))));
  expect(await refusal(health({ folder: path("other"), dir: path("health") }))).toContain("has none of them");
  expect(await refusal(health({ folder: path("other"), dir: path("new") }))).toMatch(/gtm-ar run --data \S*flat.csv/);
});

test("under headers that are not understood, the table with currency signs is drafted as billing", async () => {
  const { dir, write, path } = folder();
  const rows = (length, more) =>
    toCsv(
      Array.from({ length }, (_, i) => ({ Kundennummer: 100 + (i % 30), Datum: `2024-0${1 + (i % 7)}-15`, ...more })),
    );
  write("Anmeldungen.csv", rows(300));
  write("Rechnungen.csv", rows(90, { Netto: "120 €" }));
  expect(await refusal(health({ folder: dir, dir: path("health") }))).toMatch(/Rechnungen.csv: .*the amount paid/);
});

test("a lowest tier that has doubled since the card's test is warned of", () => {
  const warned = (low) =>
    shiftNotices(
      { lowest_tier: { tier: "D", account_share: 0.2 } },
      Array.from({ length: 100 }, (_, i) => ({ tier: i < low ? "D" : "A" })),
    ).length;
  expect([warned(30), warned(41)]).toEqual([0, 1]);
});

test("a reason says where an account is too young to have filled a window", async () => {
  const spec = parseSpec({
    features: { busy: { weight: 9, when: [{ column: "logins_count_365d", op: ">=", value: 50 }] } },
    columns: { logins_count_365d: { label: "Logins", typical: 58 } },
  });
  const table = await readTable([11, 700].map((days_as_customer) => ({ days_as_customer, logins_count_365d: 5 })));
  expect([0, 1].flatMap((row) => new Explained(table, spec).reasons(row))).toEqual([
    "Logins: 5 (typical: 58), but a customer for only 11 days",
    "Logins: 5 (typical: 58)",
  ]);
});
