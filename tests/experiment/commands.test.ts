import { createHash } from "node:crypto";
import { mkdirSync, readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { assign } from "../../src/experiment/assign.js";
import { createExperiment } from "../../src/experiment/create.js";
import { importFolder } from "../../src/experiment/import.js";
import { listExperiments, playbook, suggestNext } from "../../src/experiment/playbook.js";
import { logPoints } from "../../src/experiment/points.js";
import { scoreExperiment } from "../../src/experiment/score.js";
import { weekOf } from "../../src/experiment/scorecard.js";
import { settingsFrom } from "../../src/experiment/settings.js";
import { exampleAccounts } from "../../src/synthetic/generate.js";
import { equalSpec, fixture, folder, HEALTH, refusal, toCsv } from "../support.js";

const TEST = {
  agent: "content",
  hypothesis: "h",
  variable: "format",
  variants: "single,thread",
  metric: "impressions",
};
const CREATE =
  "experiment create --channel Content --hypothesis h --variable format --variants single,thread --metric impressions";
const rows = (levels) =>
  toCsv(
    Object.entries(levels).flatMap(([variant, level]) =>
      Array.from({ length: 12 }, (_, i) => ({ Variant: variant, Impressions: level + i })),
    ),
  );

function lab() {
  const here = folder();
  const settings = settingsFrom({}, here.dir);
  const create = async (options = {}) => (await createExperiment({ ...TEST, ...options }, settings)).id;
  const decide = async (levels) => {
    const experimentId = await create({ variants: JSON.stringify(Object.keys(levels)) });
    await logPoints({ experimentId, from: here.write("points.csv", rows(levels)) }, settings);
    return scoreExperiment({ experimentId }, settings);
  };
  return { ...here, settings, create, decide };
}

test("a test runs from create to the playbook and the scorecard, on the command line", () => {
  const { json, cli, write, read } = folder();
  const env = { ...process.env, GROWTH_ENGINE_DATA_DIR: "lab" };
  expect(json(CREATE, { env })).toMatchObject({ id: "EXP-CONTENT-001", min_samples: 10 });
  write("points.csv", rows({ single: 100, thread: 150 }));
  expect(
    json("experiment log --dir lab --agent content --experiment-id EXP-CONTENT-001 --from points.csv").logged,
  ).toBe(24);
  const scored = json("experiment score --agent content --experiment-id EXP-CONTENT-001", { env });
  expect(scored).toMatchObject({ id: "EXP-CONTENT-001", status: "keep", winner: "thread" });
  expect(Object.keys(scored.variants[1])).toEqual([
    "variant",
    "n",
    "mean",
    "lift_pct",
    "p_value",
    "p_mean",
    "p_adjusted",
    "ci_95",
  ]);
  expect(cli("experiment playbook", { env }).stdout).toMatch(/format +thread +impressions +\+47\.4%/);
  cli("experiment scorecard --output week.md", { env });
  expect(read("week.md")).toMatch(/Data points: 24.*## Wins.*EXP-CONTENT-001/s);
});

test("a new winner replaces the old one, which stays in the history; scoring again promotes nothing", async () => {
  const { decide, settings } = lab();
  await decide({ single: 100, thread: 150 });
  await scoreExperiment({ experimentId: (await decide({ thread: 150, video: 300 })).id }, settings);
  await decide({ video: 300, poll: 10 });
  expect(playbook({}, settings).playbook).toMatchObject([
    { winner: "video", id: "EXP-CONTENT-002", history: [{ winner: "thread" }] },
  ]);
  expect(listExperiments({ status: "discard" }, settings).experiments.map(({ id }) => id)).toEqual(["EXP-CONTENT-003"]);
  const { untested, baselines_to_beat } = suggestNext({ agent: "content" }, settings);
  expect([untested.includes("format"), untested.includes("length"), baselines_to_beat[0].baseline]).toEqual([
    false,
    true,
    "video",
  ]);
  expect(weekOf({}, settings)).toMatchObject({ data_points: 72, wins: [{}, {}], discards: [{}] });
  expect(weekOf({}, settings, Date.now() + 7 * 86_400_000)).toMatchObject({ data_points: 0, wins: [] });
  expect(weekOf({ weeks: 2 }, settings, Date.now() + 7 * 86_400_000).wins).toHaveLength(2);
});

test.each([
  [{ variants: "a,b,c,d,e,f,g,h,i,j,k" }, /11 names; an experiment takes 2 to 10/],
  [{ variants: "a,A" }, /twice/],
  [{ variants: '["a",' }, /not a JSON list/],
  [{ agent: "../../etc" }, /cannot be a channel's name/],
])("create refuses %j and writes nothing", async (options, message) => {
  const { create, dir } = lab();
  expect(await refusal(create(options))).toMatch(message);
  expect(readdirSync(dir)).toEqual([]);
});

test("an unknown variant, a missing metric or a bad row is an error, and logs nothing", async () => {
  const { create, settings, write, lines } = lab();
  const [experimentId, rate] = [await create(), await create({ agent: "seo", metric: "replies/sent" })];
  const log = (options) => refusal(logPoints({ experimentId, ...options }, settings));
  expect(await log({ variant: "thred", metrics: '{"impressions": 1}' })).toMatch(/Did you mean "thread"/);
  expect(await log({ variant: "thread", metrics: '{"clicks": 1}' })).toMatch(/"impressions" is missing/);
  expect(await log({ from: write("a.csv", "variant,impressions\nthread,5\nsingle,\n") })).toMatch(/line 3: .*blank/);
  expect(await log({ experimentId: rate, variant: "thread", metrics: '{"replies": 9, "sent": 5}' })).toMatch(
    /not a rate/,
  );
  expect(lines("experiments.jsonl").map((line) => line.min_samples)).toEqual([10, 30]);
});

test("rows that were logged before are not added again, however the file was saved, unless forced", async () => {
  const { create, settings, write } = lab();
  const experimentId = await create();
  const text = rows({ single: 100, thread: 150 });
  const [header, ...lines] = text.trimEnd().split("\n");
  const log = async (content, force) =>
    (await logPoints({ experimentId, from: write("points.csv", content), force }, settings)).logged;
  const resaved = `\ufeff${[header, ...lines.toReversed().map((line) => `${line}.0`)].join("\r\n")}`;
  const grown = `${text}single,7\nthread,8\n`;
  const counts = [];
  for (const content of [text, text, resaved, grown, grown, text]) counts.push(await log(content));
  expect([...counts, await log(text, true)]).toEqual([24, 0, 0, 2, 0, 0, 24]);
});

test("a log that holds part of a file gets just the rest", async () => {
  const { create, settings, write, read } = lab();
  const options = { experimentId: await create(), from: write("points.csv", rows({ single: 100, thread: 150 })) };
  const bytes = createHash("sha256").update(read("points.csv")).digest("hex").slice(0, 16);
  await logPoints(options, settings);
  const part = `${read("experiments.jsonl").split("\n").slice(0, 6).join("\n")}\n`;
  for (const cut of [part, part.replace(/rows 1-24 of \w+/g, `file ${bytes}`)]) {
    write("experiments.jsonl", cut);
    expect(await logPoints(options, settings)).toMatchObject({ logged: 19, points: { single: 12, thread: 12 } });
    expect((await logPoints(options, settings)).logged).toBe(0);
  }
});

test.each(["replies=2,sent=30", "{replies: 2, sent: 30}", "'{replies:2,sent:30}'"])(
  "--metrics takes %s, as a Windows shell hands it on",
  async (metrics) => {
    const { create, settings, lines } = lab();
    await logPoints({ experimentId: await create({ metric: "replies/sent" }), variant: "single", metrics }, settings);
    expect(lines("experiments.jsonl")[1].metrics).toEqual({ replies: 2, sent: 30 });
  },
);

test("the correction counts from the first look that the log holds", async () => {
  const adjustedAfter = async (looksEarly) => {
    const { create, settings, write } = lab();
    const experimentId = await create();
    const log = (size, lead) => {
      const points = Array.from({ length: size }, (_, i) => `single,${1000 + i}\nthread,${1000 + lead + i}\n`);
      return logPoints({ experimentId, from: write("p.csv", `variant,impressions\n${points.join("")}`) }, settings);
    };
    await log(10, 0);
    if (looksEarly) await scoreExperiment({ experimentId }, settings);
    await log(100, 20);
    return (await scoreExperiment({ experimentId }, settings)).variants[1].p_adjusted;
  };
  // Eleven times the first look's sample is in the second stage, which has 0.05 of the error where the first has 0.9.
  expect((await adjustedAfter(true)) / (await adjustedAfter(false))).toBeCloseTo(18, 6);
});

test("twenty processes logging at once lose no data point", async () => {
  const { start, json } = folder();
  json(CREATE);
  const logs = Array.from(
    { length: 20 },
    (_, i) =>
      start(`experiment log --experiment-id EXP-CONTENT-001 --variant thread --metrics {"impressions":${i}}`).ended,
  );
  expect((await Promise.all(logs)).map(({ status }) => status)).toEqual(Array(20).fill(0));
  expect(json("experiment score --experiment-id EXP-CONTENT-001").variants[1]).toMatchObject({ n: 20, mean: 9.5 });
});

test("assignment is stable and balanced within tiers, keeps ids out of the log, and shares nobody between running tests", async () => {
  const { create, settings, write, read } = lab();
  const accounts = exampleAccounts("health_score", { rows: 500 });
  const [data, spec] = [write("a.csv", toCsv(accounts.slice(0, 400))), write("spec.json", equalSpec(HEALTH, 20))];
  const [first, second, elsewhere] = [
    await create({ variants: "a,b,c" }),
    await create(),
    await create({ agent: "email" }),
  ];
  const [[, ids], [, variants], [, tiers]] = (await assign({ experimentId: first, data, spec }, settings)).accounts;
  for (const tier of new Set(tiers)) {
    const sizes = ["a", "b", "c"].map(
      (variant) => ids.filter((_, row) => tiers[row] === tier && variants[row] === variant).length,
    );
    expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThanOrEqual(1);
  }
  const again = await assign(
    { experimentId: first, data: write("b.csv", toCsv(accounts.slice(0, 450).toReversed())), spec },
    settings,
  );
  expect(again.accounts[1][1].toReversed().slice(0, 400)).toEqual(variants);
  expect(read("experiments.jsonl")).not.toContain("acct_");

  const skipped = async (experimentId) =>
    (await assign({ experimentId, data: write("c.csv", toCsv(accounts)) }, settings)).skipped;
  expect([await skipped(second), await skipped(elsewhere)]).toEqual([450, 0]);
  await scoreExperiment({ experimentId: first, close: true }, settings);
  expect(await skipped(second)).toBe(0);
});

test("a Growth Engine folder is imported once, and later only what it has gained", async () => {
  const { settings, path, write, create } = lab();
  const point = (variant, metrics) => ({ variant, metrics, logged_at: "2025-03-04T10:00:00.123456+00:00", notes: "" });
  const theirs = {
    id: "EXP-CONTENT-001",
    hypothesis: "h",
    variable: "hook",
    variants: ["x", "y"],
    primary_metric: "clicks",
    status: "keep",
    winner: "y",
    result: null,
    created_at: "2025-03-01T09:00:00+00:00",
  };
  const save = (data_points) => write("old/content/experiments.json", [{ ...theirs, data_points }]);
  const points = [point("x", { clicks: 1 }), point("x", { clicks: 1 }), point("y", { views: 9 })];
  mkdirSync(path("old/content"), { recursive: true });
  write("old/content/playbook.json", {
    hook: {
      best: "y",
      metric: "clicks",
      avg: 3,
      improvement: 40,
      p_value: 0.01,
      ci_95: [null, null],
      experiment_id: theirs.id,
      promoted_at: "2025-03-05T00:00:00+00:00",
    },
  });
  save(points);
  await create();
  const imported = await importFolder(path("old"), settings);
  expect(imported).toMatchObject({ experiments: 1, data_points: 2, playbook_entries: 1 });
  expect(imported.warnings.join()).toMatch(/imported as EXP-CONTENT-002.*"clicks" is missing/);
  expect(await importFolder(path("old"), settings)).toMatchObject({
    experiments: 0,
    data_points: 0,
    playbook_entries: 0,
  });
  save([...points, point("y", { clicks: 5 })]);
  expect((await importFolder(path("old"), settings)).data_points).toBe(1);
  expect(playbook({}, settings).playbook).toMatchObject([{ winner: "y", id: "EXP-CONTENT-002", history: [] }]);
  expect(listExperiments({ status: "promoted" }, settings).experiments).toHaveLength(1);
});

test("a stored log of format 1 opens whole", () => {
  const settings = { ...settingsFrom({}), log: fixture("experiment/format-1.jsonl") };
  expect(listExperiments({}, settings)).toMatchObject({
    warnings: [],
    experiments: [{ status: "keep", winner: "question", data_points: 2 }],
  });
  expect(playbook({}, settings).playbook).toMatchObject([{ variable: "subject_line_style", winner: "question" }]);
});

test("a small export that grows by the day counts each day once", async () => {
  const { create, settings, write } = lab();
  const experimentId = await create();
  let text = rows({ single: 100, thread: 150 }).split("\n")[0];
  const counts = [];
  for (const day of [3, 4, 5]) {
    text += `\nsingle,${day}\nthread,${2 * day}`;
    counts.push((await logPoints({ experimentId, from: write("points.csv", text) }, settings)).logged);
  }
  expect(counts).toEqual([2, 2, 2]);
});

test("dated rows count once in any order, and a company that has both variants is no user", async () => {
  const { create, settings, write } = lab();
  const experimentId = await create();
  const [header] = rows({ single: 100, thread: 150 }).split("\n");
  const lines = Array.from(
    { length: 40 },
    (_, i) => `c${i % 7},2025-01-01 10:${10 + i},${i % 2 ? "single" : "thread"},${i % 5}`,
  );
  const log = async (some) =>
    (
      await logPoints(
        { experimentId, from: write("points.csv", [`company_id,time,${header}`, ...some].join("\n")) },
        settings,
      )
    ).logged;
  expect([await log(lines.slice(10, 30)), await log(lines.toReversed()), await log(lines.slice(5, 9))]).toEqual([
    20, 20, 0,
  ]);
  expect((await scoreExperiment({ experimentId }, settings)).variants.map(({ n }) => n)).toEqual([20, 20]);
});

test("with a row for each user, a rate is judged by its users and not by their impressions", async () => {
  const { create, settings } = lab();
  const experimentId = await create({ variants: "a,b", metric: "clicks/impressions" });
  await logPoints({ experimentId, from: fixture("experiment/ab-rate-per-user.csv") }, settings);
  const { winner, status, variants, warnings } = await scoreExperiment({ experimentId }, settings);
  expect([winner, status === "discard", variants[0].n, warnings.join().includes("uneven")]).toEqual([
    null,
    false,
    200,
    false,
  ]);
  expect(2 * Math.min(variants[1].p_mean, 1 - variants[1].p_mean)).toBeGreaterThan(0.1);
});
