import { cpSync, mkdirSync } from "node:fs";
import { beforeEach, describe, expect, test, vi } from "vitest";
import writeExcel from "write-excel-file/node";
import { parse } from "yaml";
import { copyProblems } from "../../src/campaign/copy-check.js";
import { draw } from "../../src/campaign/draw.js";
import { emailKey, emailText, parseEmail } from "../../src/campaign/email.js";
import { withDatabase } from "../../src/campaign/pool.js";
import { decide } from "../../src/campaign/rule.js";
import { campaign, experiment } from "../../src/index.js";
import { fixture, folder, POSIX, refusal } from "../support.js";
import { ready } from "./support.js";

// The environment outranks .env, and no test may reach a real service.
beforeEach(() => {
  for (const name of Object.keys(process.env).filter((each) => /^(INSTANTLY|ANTHROPIC|APIFY|WEBHOOK)_/.test(each)))
    vi.stubEnv(name, "");
});

const writes = ({ calls }) =>
  calls.filter(({ route }) => /^(POST|DELETE) \/api/.test(route) && !route.endsWith("/list"));

test("a cycle without --live writes nothing; with it, a winner reaches the baseline, the playbook and Slack", async () => {
  const { dir, state, read, path } = await ready();
  state.answers.push({ hypothesis: "<!channel>" });
  expect((await campaign.cycle({ dir })).deployed.live).toBe(false);
  expect([writes(state), (await campaign.status({ dir })).pool.available]).toEqual([[], 1600]);
  await campaign.cycle({ dir, live: true });
  expect(state.campaigns).toHaveLength(2);
  expect(state.campaigns[1]).toMatchObject({
    status: 1,
    daily_limit: 125,
    email_gap: 10,
    open_tracking: false,
    link_tracking: false,
    stop_on_reply: true,
    insert_unsubscribe_header: true,
  });
  expect(state.campaigns[1].campaign_schedule.schedules[0]).toMatchObject({
    days: { 0: false, 1: true, 6: false },
    timezone: "America/Detroit",
  });
  expect((await campaign.harvest({ dir })).tests[0]).toMatchObject({
    decision: "promote",
    counts: { challenger: { replies: 15, contacted: 250 } },
  });
  expect(await campaign.status({ dir })).toMatchObject({
    baseline: { version: 2, subject: "fewer cancellations" },
    lineage: { length: 1 },
    pool: { tests_left: 2 },
  });
  expect((await experiment.playbook({ dir: path("data/experiments") })).playbook[0].winner).toMatch(/fewer/);
  expect(read("config/baseline_before_test-001.md")).toMatch(/version: 1/);
  expect(state.slack.join()).toMatch(/&lt;!channel&gt;/);
  const toModel = JSON.stringify(state.calls.filter(({ route }) => route.endsWith("messages")));
  expect(toModel + read("results/history.jsonl")).not.toMatch(/company\d|Name\d|secret/i);
});

test("a draw obeys the filter and suppressions, keeps a company to one arm, and with a spec takes the best", async () => {
  const { dir, state, deploy, write } = await ready({ leads_per_arm: 40 });
  await campaign.suppressLeads({
    dir,
    file: write("no.txt", "LEAD1599@company799.example\n@company798.example # a customer\n"),
  });
  const spec = write("icp.json", {
    features: {
      employees: {
        weight: 25,
        curve: [
          [0, 0],
          [800, 1],
        ],
      },
    },
  });
  await deploy("first", { spec });
  const numbers = state.leads.map(({ email }) => Number(/\d+/.exec(email)));
  expect([Math.min(...numbers) > 1500, numbers.filter((i) => [1599, 1597, 1596].includes(i))]).toEqual([true, []]);
  await deploy("second", { filter: { contact_job_title: ["cto"] } });
  expect(new Set(state.leads.filter((lead) => lead.campaign === "c3").map(({ job_title }) => job_title))).toEqual(
    new Set(["CTO"]),
  );
  const companiesIn = (id) =>
    state.leads.filter((lead) => lead.campaign === id).map(({ company_name }) => company_name);
  for (const [one, other] of [
    ["c0", "c1"],
    ["c2", "c3"],
  ])
    expect(companiesIn(one).filter((name) => companiesIn(other).includes(name))).toEqual([]);
  expect(new Set(state.uploads).size).toBe(160);
  expect(state.campaigns[1].sequences[0].steps[0].variants[0].body).toBe(
    "<p>Hey {{firstName}}, &lt;b&gt; &amp; co?</p>",
  );
});

test("a deploy is refused when the pool, the mailboxes or the cap cannot carry it", async () => {
  const { state, deploy } = await ready({ max_live_tests: 1 });
  expect(await refusal(deploy("a", { leadsPerArm: 900 }))).toMatch(/pool cannot fill/);
  expect(await refusal(deploy("a", { mailbox: ["nobody@example.com"] }))).toMatch(/not an active mailbox/);
  state.mailboxes.push({ email: "small@example.com", daily_limit: 30 });
  expect(await refusal(deploy("a", { mailbox: ["small@example.com"] }))).toMatch(/30 a day/);
  expect(writes(state)).toEqual([]);
  await deploy("a");
  expect(await refusal(deploy("b"))).toMatch(/which is the cap/);
});

test("no arm starts where Instantly takes few of the other's leads, and 429s are waited out", async () => {
  const { state, deploy } = await ready({ leads_per_arm: 20 });
  state.intercept = ({ route, body }) => {
    if (route.endsWith("/add") && body.campaign_id === "c1")
      state.blocked.push(...body.leads.map(({ email }) => email));
    return state.calls.length % 3 === 0 ? 429 : undefined;
  };
  expect(await refusal(deploy("a"))).toMatch(/took only 0/);
  await deploy("a");
  expect(state.campaigns.map(({ status }) => status)).toEqual([0, 0, 1, 1]);
});

test("a harvest waits for the clock and for the sending, and a winner must have faced today's baseline", async () => {
  const { dir, state, deploy, write, read } = await ready({ wait_hours: 48 });
  await deploy("fewer one");
  await deploy("fewer two");
  const decisions = async () => (await campaign.harvest({ dir })).tests.map(({ decision }) => decision);
  expect(await decisions()).toEqual(["wait", "wait"]);
  write("campaign.yaml", { ...JSON.parse(read("campaign.yaml")), wait_hours: 0 });
  for (const share of [0, 0.5]) {
    state.sentShare = share;
    expect(await decisions()).toEqual(["wait", "wait"]);
  }
  state.sentShare = 1;
  expect(await decisions()).toEqual(["promote", "continue"]);
  const { arms } = await deploy();
  expect([arms.baseline.email.subject, arms.challenger.email.subject]).toEqual(["fewer one", "fewer two"]);
});

test.each([
  [{ replies: 15 }, 1, "promote"],
  [{ replies: 12 }, 1, "promote"],
  [{ replies: 11 }, 1, "continue"],
  [{ replies: 11 }, 4, "promote"],
  [{ replies: 7 }, 1, "continue"],
  [{ replies: 7 }, 4, "drop"],
  [{ replies: 5 }, 1, "drop"],
  [{ replies: 25, bounces: 14 }, 1, "drop"],
  [{ replies: 25, unsubscribes: 9 }, 1, "drop"],
])("against 5 replies of 250, %j in round %i: %s", (counts, round, decision) => {
  const baseline = { contacted: 250, replies: 5, bounces: 2, unsubscribes: 1 };
  expect(decide(baseline, { ...baseline, ...counts }, round).decision).toBe(decision);
});

test("a clear lead on under five replies promotes nothing", () => {
  const arm = (replies) => ({ contacted: 250, replies, bounces: 0, unsubscribes: 0 });
  expect([4, 5].map((replies) => decide(arm(0), arm(replies), 1).decision)).toEqual(["continue", "promote"]);
});

describe("copy", () => {
  const good = {
    subject: "less churn",
    body: "Hey {{firstName}}, we cut churn by 30%: example.com/demo. Worth a look?",
    filter: { size: ["11-50", 'a, "b"'] },
  };
  const problems = (change, tried = []) =>
    copyProblems({ ...good, ...change }, "By 30%. https://example.com/demo", new Set(tried)).join();

  test("whose indent a formatter has stripped is read whole", () => {
    expect(parseEmail("## Email Sequence\nsubject: s\nbody: |\nOne\n\nTwo\n\n## Notes\nx", "f").email.body).toBe(
      "One\n\nTwo",
    );
  });

  test("that is sound passes, and survives its file", () => {
    expect([problems({}), parseEmail(emailText(good, { version: 2 }), "f").email]).toEqual(["", good]);
    expect(problems({ subject: "Less  Churn" }, [emailKey(good)])).toMatch(/repeat/);
  });

  test.each([
    [{ body: "word ".repeat(100) }, /100 words/],
    [{ subject: "x".repeat(40) }, /under 40/],
    [{ subject: "RE: us" }, /reply/],
    [{ body: "a — b" }, /em dash/],
    [{ subject: "hi!" }, /exclamation/],
    [{ body: "Busy? Book a call." }, /2 asks/],
    [{ body: "{{city}}" }, /\{\{city\}\} is unknown/],
    [{ body: "See example.com/other" }, /link/],
    [{ body: "See acme.tech or acme.ca" }, /acme.tech.*acme.ca/],
    [{ body: "Up 3x, or 300%" }, /3x.*300%/],
  ])("%j is refused", (change, message) => expect(problems(change)).toMatch(message));

  test("is asked for again, at most twice", async () => {
    const { dir, state } = await ready();
    state.answers.push({ stop_reason: "max_tokens" }, { subject: "wow!" });
    expect((await campaign.generate({ dir })).tries).toBe(3);
    expect(state.calls.at(-1).body.messages.at(-1).content).toMatch(/exclamation/);
    state.answers.push(...Array(4).fill({ body: "We have 9000 customers." }));
    expect(await refusal(campaign.generate({ dir }))).toMatch(/3 tries.*9000/);
    expect(state.answers).toHaveLength(1);
  });
});

test("a paid run is started once, even if its answer is lost, and within its cap", async () => {
  const { dir, state } = await ready({
    apify: { actor: "me/leads", fields: { email: "contact.mail" }, max_items: 50, max_usd: 2 },
  });
  state.items = Array.from({ length: 5 }, (_, i) => ({ contact: { mail: `new${i}@example.org` }, firstName: "A" }));
  state.intercept = ({ route }) => (route.startsWith("POST") ? "lose" : undefined);
  expect(await refusal(campaign.fetchLeads({ dir }))).toMatch(/could not be reached/);
  expect((await campaign.fetchLeads({ dir })).added).toBe(5);
  expect(await refusal(campaign.fetchLeads({ dir }))).toMatch(/--again/);
  expect(state.runs.map(({ query }) => query)).toEqual([{ maxItems: "50", maxTotalChargeUsd: "2" }]);
});

test("purge exports first, needs a yes, spares live tests, and leaves people contacted", async () => {
  const { dir, state, deploy, read } = await ready({ leads_per_arm: 10 });
  await deploy("a");
  await campaign.harvest({ dir });
  await deploy("b");
  expect(await refusal(campaign.purge({ dir, live: true }))).toMatch(/--yes/);
  expect([(await campaign.purge({ dir, yes: true })).leads, state.leads.length]).toEqual([20, 40]);
  const { exported } = await campaign.purge({ dir, live: true, yes: true });
  expect(read(exported.files.leads.slice(dir.length)).trim().split("\n")).toHaveLength(21);
  expect([state.leads.length, state.campaigns.length, (await campaign.status({ dir })).pool.available]).toEqual([
    20, 4, 1560,
  ]);
});

test("the old optimizer's folder comes in once, and its assigned leads are never written to", async () => {
  const { dir, path, write } = folder();
  await campaign.init({ dir, workflow: true });
  mkdirSync(path("old"));
  withDatabase(path("old/lead_pool.db"), (database) =>
    database.exec(
      "CREATE TABLE leads (email, first_name, status); INSERT INTO leads VALUES ('a@x.example', 'A', 'assigned'), ('b@x.example', 'B', 'available'), ('c@x.example', 'C', 'available')",
    ),
  );
  withDatabase(path("old/contacted.db"), (database) =>
    database.exec("CREATE TABLE contacted (email); INSERT INTO contacted VALUES (' B@X.example')"),
  );
  const text =
    '---\nversion: 4\n---\n# Title\nSome prose: here.\n\n## Lead Filter\ncontact_job_title:\n  - "CEO"\nfetch_count: 250\n\n## Email Sequence\n\n### Step 1 (Day 0)\nsubject: {{firstName}}: hi\nbody: |\n  One\n\n  Two\n\n## Campaign Settings\ndaily_limit: 125\n';
  write("old/baseline.md", text);
  write("old/results.log", {
    date: "2026-01-02",
    experiment_id: "e1",
    baseline: { sent: 9, replies: 0 },
    challenger: { sent: 9, replies: 1 },
    winner: "challenger",
  });
  write("old/active_experiments.json", [
    {
      experiment_id: "e2",
      deploy_time: "2026-01-03T10:00:00",
      baseline_campaign_id: "x",
      challenger_campaign_id: "y",
      challenger_config: text,
    },
  ]);
  expect(await campaign.importFolder({ dir, folder: path("old") })).toMatchObject({
    leads: 3,
    contacted: 2,
    finished: 1,
    live: 1,
  });
  expect(await campaign.importFolder({ dir, folder: path("old") })).toMatchObject({
    leads: 0,
    contacted: 0,
    finished: 0,
    live: 0,
  });
  expect(await campaign.status({ dir })).toMatchObject({
    pool: { available: 1 },
    baseline: { version: 4, subject: "{{firstName}}: hi" },
    live: [{ launched: true }],
  });
  expect(parseEmail(text, "").email).toMatchObject({ body: "One\n\nTwo", filter: { contact_job_title: ["CEO"] } });
});

test("the workflow has concurrency, and no lead leaves unless its checkpoint holds", async () => {
  const { dir, read, write, deploy, state } = await ready();
  await campaign.init({ dir, workflow: true });
  const { concurrency, jobs } = parse(read(".github/workflows/campaign.yml"));
  expect([concurrency.group, jobs.cycle.steps.at(-1).if, jobs.cycle.env.GTM_AR_CHECKPOINT]).toEqual([
    "campaign",
    "always()",
    expect.stringMatching(/git push/),
  ]);
  write(".env", `${read(".env")}\nGTM_AR_CHECKPOINT="exit 1"`);
  expect([await refusal(deploy("a")), writes(state)]).toEqual([expect.stringMatching(/no lead was uploaded/), []]);
});

test("a stored campaign of format 1 opens whole", async () => {
  const { dir } = folder();
  cpSync(fixture("campaign/format-1"), dir, { recursive: true });
  expect(await campaign.status({ dir })).toMatchObject({
    finished: 1,
    live: { length: 1 },
    lineage: { length: 1 },
    pool: { available: 19 },
    warnings: [],
  });
});

test.each([
  ["a.csv", 'Name,Street,Email\nAnn,"1 Main St #200",lead0@company0.example\nStore #12,,(lead2@company1.example)\n'],
  ["a.xlsx", ["lead0@company0.example", "lead2@company1.example"]],
  ["a.json", '["lead0@company0.example", "lead2@company1.example"]'],
])("every address in %s is suppressed, and the file stays out of git", async (name, content) => {
  const { dir, write, path, read } = await ready();
  if (Array.isArray(content)) await writeExcel(content.map((value) => [{ value }])).toFile(path(name));
  else write(name, content);
  expect((await campaign.suppressLeads({ dir, file: path(name) })).available).toBe(1598);
  expect(read(".gitignore").split("\n")).toContain(name === "a.json" ? "/a.json" : name.replace("a", "*"));
});

test.each([
  ["email,status,experiment_id\na@x.example,assigned,e1\nb@x.example,available,", 1],
  ["Email,Status\na@x.example,Assigned\nb@x.example,New", 0],
  ["Email,Status\na@x.example,Unsubscribed\nb@x.example,New", 1],
])("a status bars only those who were written to or opted out: %j", async (text, barred) => {
  const { dir, write } = await ready();
  expect((await campaign.importLeads({ dir, file: write("more.csv", text) })).barred).toBe(barred);
});

test("nobody is written to again after the history was rolled back", async () => {
  const { dir, read, write, deploy, state } = await ready({ leads_per_arm: 400 });
  await campaign.harvest({ dir });
  const before = read("results/history.jsonl");
  await deploy("a");
  write("results/history.jsonl", before);
  expect((await deploy("a")).warnings.join()).toMatch(/lacks 800 leads/);
  expect(new Set(state.uploads).size).toBe(1600);
});

test.runIf(POSIX)("a checkpoint that replaces the history, as git does, loses no later step", async () => {
  const { dir, read, write, deploy } = await ready({ leads_per_arm: 10 });
  write(".env", `${read(".env")}\nGTM_AR_CHECKPOINT="cp results/history.jsonl h && mv h results/history.jsonl"`);
  await deploy("a");
  expect((await campaign.status({ dir })).live).toMatchObject([{ launched: true }]);
});

test("someone who is suppressed between upload and start is taken out, and afterwards is warned of", async () => {
  const { dir, write, deploy, state } = await ready({ leads_per_arm: 10 });
  state.intercept = ({ route }) => (route.endsWith("/activate") ? 400 : undefined);
  await refusal(deploy("a"));
  state.intercept = () => undefined;
  const [early, late] = state.leads.map(({ email }) => email);
  await campaign.suppressLeads({ dir, file: write("no.txt", early) });
  await deploy();
  expect(state.leads.map(({ email }) => email)).not.toContain(early);
  expect((await campaign.suppressLeads({ dir, file: write("no.txt", late) })).warnings.join()).toMatch(/block list/);
});

test("a campaign that Instantly stopped is named, and dropped if it bounces", async () => {
  const { dir, deploy, state } = await ready();
  await deploy("a");
  state.sentShare = 0.5;
  state.campaigns[1].status = -2;
  expect((await campaign.harvest({ dir })).tests).toMatchObject([
    { stopped: true, reason: expect.stringMatching(/bounce protection/) },
  ]);
  state.counts = ({ subject }) => ({ reply_count_unique: 0, bounced_count: subject === "a" ? 40 : 1 });
  expect((await campaign.harvest({ dir })).tests[0].decision).toBe("drop");
});

test("a promising challenger whose filter has run dry holds no other back", async () => {
  const { dir, deploy, state } = await ready({ leads_per_arm: 250 });
  state.counts = ({ subject }) => ({ reply_count_unique: subject === "narrow" ? 7 : 5 });
  await deploy("narrow", { filter: { contact_job_title: ["cto"] } });
  const { harvested, generated, warnings } = await campaign.cycle({ dir, live: true });
  expect([harvested[0].decision, generated, warnings.join()]).toEqual([
    "continue",
    true,
    expect.stringMatching(/waits/),
  ]);
});

test("a company under two names stays in one arm, and a country is no filter where leads have only cities", async () => {
  const pool = Array.from({ length: 72 }, (_, i) => ({
    email: i < 24 ? `p${i}@acme.example` : `p@c${i}.example`,
    company_name: i < 24 ? ["Acme", "Acme Widgets"][i % 2] : `C${i}`,
    city: "Austin",
  }));
  const email = { subject: "s", body: "b", filter: { contact_location: ["United States"] } };
  for (let round = 0; round < 10; round++) {
    const arms = await draw(pool, { baseline: email, challenger: email }, 24, undefined, []);
    expect(Object.values(arms).filter((arm) => arm.some((lead) => lead.email.includes("acme"))).length).toBeLessThan(2);
  }
  const berlin = { ...email, filter: { contact_location: ["Berlin"] } };
  expect(await refusal(draw(pool, { baseline: berlin, challenger: email }, 2, undefined, []))).toMatch(
    /contact_location/,
  );
});
