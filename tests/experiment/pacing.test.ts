import { createServer } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { pacing } from "../../src/experiment/pacing.js";
import { settingsFrom } from "../../src/experiment/settings.js";
import { folder, refusal } from "../support.js";

const TOKEN = "s3cret-token";
// Wednesday at 13:00 in New York.
const AT = Date.parse("2025-03-05T18:00:00Z");

function paced(config, here = folder()) {
  return pacing({
    config: here.write("pacing.yaml", { timezone: "America/New_York", ...config }),
    settings: settingsFrom({}, here.dir),
    environment: { CRM_TOKEN: TOKEN },
    at: AT,
  });
}

async function serve(answer) {
  const server = createServer((request, response) => {
    const body =
      request.headers.authorization === `Bearer ${TOKEN}`
        ? answer(new URL(request.url, "http://127.0.0.1"), response)
        : response.writeHead(401) && "no";
    if (body !== undefined) response.end(typeof body === "string" ? body : JSON.stringify(body));
  });
  await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return `http://127.0.0.1:${server.address().port}/leads`;
}

const fromUrl = async (answer, source = {}) =>
  (
    await paced({
      targets: [{ name: "leads", daily: 2, source: { url: await serve(answer), token_env: "CRM_TOKEN", ...source } }],
    })
  ).targets[0];
const lead = { created_at: "2025-03-05T15:00:00Z" };

test("rows count on the user's own day and week, against the part of the target that is due", async () => {
  const here = folder();
  // In New York these are: Wednesday twice, Tuesday night, Monday, and Sunday night of the week before.
  here.write(
    "leads.csv",
    "id,when\na,2025-03-05\nb,2025-03-05T09:00:00-05:00\nc,2025-03-05T03:00:00Z\nd,2025-03-03 08:00\ne,2025-03-03T02:00:00Z\n",
  );
  const { targets, on_pace } = await paced(
    { hours: [9, 17], workdays: 5, targets: [{ name: "leads", daily: 4, weekly: 20, source: { file: "leads.csv" } }] },
    here,
  );
  expect(targets[0]).toMatchObject({
    status: "behind",
    daily: { count: 2, expected: 2, behind: false },
    weekly: { count: 4, expected: 10, behind: true },
  });
  expect(on_pace).toBe(false);
});

test.each([
  ["a link", {}, ({ searchParams }) => ({ data: [lead], next: searchParams.has("after") ? null : "/leads?after=1" })],
  [
    "a cursor",
    { items: "page.rows", next: "page.cursor", page_param: "after" },
    ({ searchParams }) => ({ page: { rows: [lead], cursor: searchParams.has("after") ? null : "abc" } }),
  ],
  [
    "a nested link",
    {},
    ({ searchParams }) => ({ items: [lead], _links: searchParams.has("o") ? {} : { next: { href: "/leads?o=1" } } }),
  ],
  [
    "a nested cursor",
    {},
    ({ searchParams }) => ({ data: [lead], additional_data: { next_cursor: searchParams.has("cursor") ? null : "x" } }),
  ],
  ["a page number", { page_param: "page" }, ({ searchParams }) => (Number(searchParams.get("page")) < 3 ? [lead] : [])],
])("pages are followed by %s", async (_, source, answer) => {
  expect(await fromUrl(answer, source)).toMatchObject({ status: "on_pace", daily: { count: 2 } });
});

test.each([
  [/answered 500/, (_, response) => response.writeHead(500) && TOKEN],
  [/did not answer with JSON/, () => `bad ${TOKEN}`],
  [/timed out/, () => undefined, { timeout_seconds: 0.2 }],
  [/pages without end/, () => ({ data: [lead], next: "/leads" })],
  [/no list of items/, () => ({ error: TOKEN })],
  [/holds no date/, () => [{ created_at: TOKEN }]],
  [/UNSET is not set/, () => [], { token_env: "UNSET" }],
])("a source that fails is an alert, not a zero, and never shows the token: %s", async (message, answer, source) => {
  const target = await fromUrl(answer, source);
  expect(target).toMatchObject({ status: "alert", daily: null, alert: expect.stringMatching(message) });
  expect(JSON.stringify(target)).not.toContain(TOKEN);
});

test("the token goes to no other origin, by a next page or by a redirect", async () => {
  let visits = 0;
  const other = await serve(() => [visits++]);
  expect((await fromUrl(() => ({ data: [], next: other }))).alert).toMatch(/another host/);
  expect((await fromUrl((_, response) => response.writeHead(302, { location: other }) && "")).alert).toMatch(
    /redirect/,
  );
  expect(visits).toBe(0);
});

test("the command counts an experiment's own samples, and exits 1 on an alert", () => {
  const { cli, json, write } = folder();
  json("experiment create --agent email --hypothesis h --variable v --variants a,b --metric m");
  json('experiment log --experiment-id EXP-EMAIL-001 --variant a --metrics {"m":1}');
  write("pacing.yaml", "targets:\n  - {name: samples, weekly: 1, source: {experiment: EXP-EMAIL-001}}\n");
  expect(json("experiment pacing").targets[0].status).toBe("on_pace");
  write("pacing.yaml", "targets:\n  - {name: leads, weekly: 1, source: {file: nowhere.csv}}\n");
  expect(cli("experiment pacing")).toMatchObject({ status: 1, stdout: expect.stringMatching(/ALERT.*no such file/s) });
});

test("a fault in the pacing file is named with its line", async () => {
  const { write, dir } = folder();
  const config = write("pacing.yaml", "targets:\n  - name: a\n    dayly: 5\n    source: {file: a.csv}\n");
  expect(await refusal(pacing({ config, settings: settingsFrom({}, dir), environment: {} }))).toMatch(
    /line 3: .*Did you mean "daily"/,
  );
});

test.each([{ offset: "abc" }, { "has-more": true }, { pageInfo: { hasNextPage: true } }, { continuationToken: "abc" }])(
  "a page with %j that cannot be followed is an alert",
  async (hint) => expect(await fromUrl(() => ({ records: [lead], ...hint }))).toMatchObject({ status: "alert" }),
);
