import { mkdirSync } from "node:fs";
import { createServer } from "node:http";
import { describe, expect, onTestFinished, test } from "vitest";
import { experiment } from "../../src/index.js";
import { fetchItems } from "../../src/io/fetch-items.js";
import { fixture, folder, refusal, toCsv } from "../support.js";

async function started(metric, from, extra = {}) {
  const { dir } = folder();
  const { id: experimentId } = await experiment.create({
    dir,
    agent: "web",
    hypothesis: "h",
    variable: "v",
    variants: ["a", "b"],
    metric,
    ...extra,
  });
  await experiment.log({ dir, experimentId, from });
  return (options) => experiment.score({ dir, experimentId, ...options });
}
const fault = (name) => fixture(`faults/${name}.csv`);
const written = (a, b) =>
  folder().write("p.csv", toCsv([...a.map((x) => ({ variant: "a", x })), ...b.map((x) => ({ variant: "b", x }))]));

test("a user who is logged many times counts once", async () => {
  const { winner, warnings } = await (await started("converted", fault("ab-repeated-id")))();
  expect([winner, warnings.join()]).toEqual([null, expect.stringMatching(/1 user had several rows/)]);
});

test("an uneven split is warned of, and holds a win back where the ratio was planned", async () => {
  const scored = async (split) => (await started("converted", fault("ab-lopsided"), { split }))();
  const [unplanned, planned, meant] = [await scored(), await scored("1:1"), await scored("2:1")];
  expect(unplanned.warnings.join()).toMatch(/uneven: 1,000 against 500/);
  expect([unplanned.status, planned.status, meant.status, meant.warnings]).toEqual(["keep", "running", "keep", []]);
});

test("a decision holds for the mean", async () => {
  expect((await (await started("revenue", fault("ab-revenue")))()).winner).toBeNull();
  const ramp = (length, value) => Array.from({ length }, (_, i) => value(i));
  // Higher in most ranks, with a fifth of the revenue.
  const { status, variants } = await (
    await started(
      "x",
      written(
        ramp(900, (i) => (i % 10 ? 0 : 900 + i / 5)),
        ramp(900, (i) => (i % 2 ? 0 : 40)),
      ),
    )
  )();
  expect([status, variants[1].p_value < 1e-4, variants[1].p_adjusted]).toEqual(["discard", true, 1]);
});

test("the rule cannot be changed after a look", async () => {
  const points = written(
    Array.from({ length: 40 }, (_, i) => i),
    Array.from({ length: 40 }, (_, i) => i + 5),
  );
  expect((await (await started("x", points, { rule: "single-look" }))()).status).toBe("keep");
  const score = await started("x", points);
  await score();
  const { status, warnings } = await score({ rule: "single-look" });
  expect([status, warnings.join()]).toEqual(["trending", expect.stringMatching(/--rule single-look is not applied/)]);
});

test("thresholds are those of the day of creation, and log takes what assign wrote", () => {
  const { cli, json, write, read } = folder();
  cli([
    "experiment",
    "create",
    "--agent=web",
    "--hypothesis=h",
    "--variable=v",
    "--variants=full,-10% off",
    "--metric=x",
  ]);
  write("in.csv", toCsv(Array.from({ length: 200 }, (_, i) => ({ account_id: `a${i}` }))));
  cli("experiment assign --experiment-id EXP-WEB-001 --data in.csv --out arms.csv");
  write(
    "out.csv",
    read("arms.csv")
      .trim()
      .split("\n")
      .map((line, i) => `${line},${i === 0 ? "x" : (i % 5) + 100 + 5 * /off/.test(line)}`)
      .join("\n"),
  );
  expect(json("experiment log --experiment-id EXP-WEB-001 --from out.csv").logged).toBe(200);
  const { winner, warnings } = json("experiment score --experiment-id EXP-WEB-001", {
    env: { ...process.env, LIFT_WIN: "1" },
  });
  expect([winner, warnings.join()]).toEqual([null, expect.stringMatching(/keeps the thresholds/)]);
});

test("Growth Engine's folder gets a hint", () => {
  const { cli, path, write } = folder();
  mkdirSync(path("data/experiments/email"), { recursive: true });
  write("data/experiments/email/experiments.json", []);
  expect(cli("experiment list").stderr).toMatch(/gtm-ar experiment import data.experiments/);
});

async function serving(answer) {
  const server = createServer((request, response) => {
    const { body, headers = {}, status = 200 } = answer(new URL(request.url, "http://x"), request);
    response.writeHead(status, headers).end(JSON.stringify(body ?? {}));
  });
  await new Promise((done) => server.listen(0, "127.0.0.1", done));
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

describe("paging", () => {
  const ALL = Array.from({ length: 5 }, (_, id) => ({ id: `i${id}` }));
  const by =
    (parameter, toBody, toOffset = Number) =>
    ({ searchParams }) => {
      const at = searchParams.has(parameter) ? toOffset(searchParams.get(parameter)) : 0;
      return toBody(ALL.slice(at, at + 2), at + 2 < ALL.length ? at + 2 : undefined);
    };
  const fetched = async (answer, source = {}) =>
    fetchItems({ url: `${await serving(answer)}/list`, timeout_seconds: 5, ...source }, {});

  test.each([
    [
      "has_more",
      by(
        "starting_after",
        (data, next) => ({ body: { data, has_more: next !== undefined } }),
        (id) => Number(id[1]) + 1,
      ),
    ],
    [
      "next_cursor",
      by("cursor", (members, next) => ({ body: { members, response_metadata: { next_cursor: String(next ?? "") } } })),
    ],
    [
      "next_starting_after",
      by("starting_after", (items, next) => ({ body: { items, next_starting_after: String(next ?? 9) } })),
    ],
    [
      "paging.next.after",
      by("after", (results, next) => ({ body: { results, paging: next && { next: { after: String(next) } } } })),
    ],
    [
      "a Link with a title",
      by("at", (body, next) => ({
        body,
        headers: next ? { link: `</list>; rel=first, </list?at=${next}>; title="a, b"; rel="next"` } : {},
      })),
    ],
    [
      "pages from 0",
      by(
        "page",
        (body) => ({ body }),
        (page) => page * 2,
      ),
      { page_param: "page" },
    ],
    [
      "pages from 1",
      by(
        "page",
        (body) => ({ body }),
        (page) => page * 2 - 2,
      ),
      { page_param: "page" },
    ],
    [
      "total_pages",
      by(
        "page",
        (data) => ({ body: { data, pagination: { total_pages: 3 } } }),
        (page) => page * 2 - 2,
      ),
    ],
  ])("by %s", async (_, answer, source) => {
    expect(await fetched(answer, source)).toEqual(ALL);
  });

  test("waits out a 429, and is an alert where there is more that it cannot reach", async () => {
    let calls = 0;
    expect(
      await fetched(() => (calls++ < 2 ? { status: 429, headers: { "retry-after": "0" } } : { body: ALL })),
    ).toEqual(ALL);
    expect(await refusal(fetched(() => ({ body: { items: ALL, total: 80 } })))).toMatch(/more than the 5 items/);
  });
});

test("Growth Engine's variables set up pacing", async () => {
  const url = await serving(({ pathname }, { headers }) =>
    headers.authorization !== "Bearer secret"
      ? { status: 401 }
      : pathname === "/leads"
        ? { body: { prospects: [{ queued_at: new Date().toISOString() }] } }
        : { body: { status: pathname === "/c/1" ? 1 : 2 } },
  );
  const env = {
    ...process.env,
    PIPELINE_API_URL: `${url}/leads`,
    PIPELINE_AUTH_TOKEN: "secret",
    DAILY_LEAD_TARGET: "1",
    EMAIL_API_URL: `${url}/c`,
    EMAIL_AUTH_TOKEN: "Bearer secret",
    OUTBOUND_CAMPAIGNS: '{"A": "1", "B": "2"}',
  };
  const { status, stdout } = await folder().start("experiment pacing --json", { env }).ended;
  const { targets, campaigns } = JSON.parse(stdout);
  expect([status, targets[0].daily.count, campaigns.map(({ sending }) => sending)]).toEqual([1, 1, [true, false]]);
});
