import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { Desk } from "../../src/campaign/desk.js";
import * as campaign from "../../src/campaign/index.js";
import { listedZone } from "../../src/campaign/time-zones.js";
import { objectionOf } from "../../src/schema/consent.js";
import { fixture, refusal, toCsv } from "../support.js";
import { ready } from "./support.js";

async function withPool(settings) {
  const place = await ready(settings);
  const others = () => new Desk(place.dir).available().filter(({ email }) => !/^(ok|lead)\d/.test(email));
  const take = (name) => campaign.importLeads({ dir: place.dir, file: fixture(`leads/${name}`) });
  const suppress = (file) => campaign.suppressLeads({ dir: place.dir, file });
  return { ...place, others, take, suppress };
}

test.each([
  ["email_opt_out", "TRUE", true],
  ["has_opted_out_of_email", "x", false],
  ["unsubscribed_at", "2025-01-03", false],
  ["email_status", "Hard Bounce", true],
  ["lead_status", "Nurture", false],
  ["marketing_consent", "no", false],
  ["opt_in", "(blank)", false],
  ["bounce_count", "2", false],
  ["tags", "vip; do-not-contact", false],
])("%s = %s keeps a lead out", (field, value, isPlain) =>
  expect(objectionOf({ [field]: value }, new Map())).toEqual({ field, value, isPlain }),
);

test("what is known to be fine, or is about something else, lets a lead through", () => {
  const lead = {
    status: "Subscribed",
    do_not_call: "1",
    unsubscribed: "false",
    opt_in: "yes",
    consent_source: "form",
    state: "Ohio",
    marital_status: "single",
  };
  expect(objectionOf(lead, new Map())).toBeUndefined();
});

test("no flagged lead is available, and an unknown status waits until it is released", async () => {
  const { take, others, write, read } = await withPool();
  await take("opt-out-columns.csv");
  const { warnings } = await take("opt-out-status.csv");
  expect(others()).toEqual([]);
  expect(warnings.join()).toContain('allow: {"status": ["unreachable"]}');
  write("campaign.yaml", { ...JSON.parse(read("campaign.yaml")), allow: { Status: ["Unreachable", "cleaned"] } });
  expect(others().map(({ email }) => email)).toEqual(["unreachable@s5.example"]);
});

test("a later export's status holds back a lead that is in the pool already", async () => {
  const { dir, write } = await withPool();
  const { available } = await campaign.importLeads({
    dir,
    file: write("later.csv", "Email,Status\nlead0@company0.example,Ask legal\n"),
  });
  expect(available).toBe(1599);
});

test("a mailbox is one person, under any plus or invisible character, and placeholders are no names", async () => {
  const { take, suppress, others, write } = await withPool();
  await take("plus-address.csv");
  await suppress(fixture("leads/plus-address-suppress.csv"));
  expect(others().map(({ email }) => email)).toEqual(["kim@acme.example"]);
  await suppress(write("list.txt", "k\u200bim+other@acme.example\n"));
  await take("placeholder-names.csv");
  expect(others().map(({ first_name }) => first_name)).toEqual(Array(7).fill(undefined));
});

test.each(["suppress-customers.csv", "suppress-urls.txt"])("%s bars each domain", async (name) => {
  const { dir, suppress, write, others } = await withPool();
  await campaign.importLeads({
    dir,
    file: write("two.csv", toCsv(["acme", "beta", "other"].map((firm) => ({ email: `al@${firm}.example` })))),
  });
  await suppress(fixture(`leads/${name}`));
  expect(others().map(({ email }) => email)).toEqual(["al@other.example"]);
});

test("a line that gives nothing is reported, and a profile does not bar its site", async () => {
  const { suppress, write } = await withPool();
  const { listed, warnings } = await suppress(
    write("list.txt", "a.example\nAcme Ltd\nhttps://www.linkedin.com/in/sam\n"),
  );
  expect([listed, warnings.join()]).toEqual([1, expect.stringContaining("lines 2, 3")]);
});

test("someone suppressed while a campaign may still send is warned of, and taken out by the next deploy", async () => {
  const { dir, deploy, state, suppress, write } = await withPool();
  await deploy("one", { leadsPerArm: 50 });
  const [{ email }] = state.leads;
  expect((await suppress(write("list.txt", email))).warnings.join()).toContain("block list");
  expect((await campaign.harvest({ dir, abandon: "test-001" })).warnings.join()).toContain("block list");
  await deploy("two", { leadsPerArm: 50 });
  expect(state.leads.map((lead) => lead.email)).not.toContain(email);
});

test("someone suppressed is taken out even where this machine's pool never had them", async () => {
  const { dir, deploy, state, suppress, write, path } = await withPool();
  await deploy("one", { leadsPerArm: 50 });
  const [{ email }] = state.leads;
  rmSync(path("data/leads.db"));
  const others = Array.from({ length: 100 }, (_, i) => ({
    email: `al@new${i}.example`,
    first_name: "Al",
    company_name: `New ${i}`,
  }));
  await campaign.importLeads({ dir, file: write("new.csv", toCsv(others)) });
  await suppress(write("list.txt", email));
  await deploy("two", { leadsPerArm: 50 });
  expect(state.leads.map((lead) => lead.email)).not.toContain(email);
});

test("the wait counts from the last send, a campaign that completes short is judged, and purge spares who matters", async () => {
  const { dir, deploy, state } = await withPool({ wait_hours: 1e-9 });
  await deploy("one", { leadsPerArm: 50 });
  const decision = async () => (await campaign.harvest({ dir })).tests[0];
  state.sentShare = 0.3;
  for (const each of state.campaigns) each.status = 3;
  state.leads[0].timestamp_last_contact = new Date(Date.now() + 60_000).toISOString();
  expect(await decision()).toMatchObject({ decision: "wait", reason: expect.stringContaining("its last email") });
  state.leads[0].timestamp_last_contact = "2025-01-01T00:00:00Z";
  expect((await decision()).decision).not.toBe("wait");
  [state.leads[0].status, state.leads[1].lt_interest_status, state.leads[2].lt_interest_status] = [-2, 1, -1];
  const spared = state.leads.slice(0, 2);
  expect((await campaign.purge({ dir, live: true, yes: true })).leads).toBe(98);
  expect(state.leads).toEqual(spared);
});

test("a full plan points to purge, and an arm past the daily cap or an unknown zone fails the dry run", async () => {
  const { deploy, state, write } = await withPool();
  expect(await refusal(deploy("one", { live: false, leadsPerArm: 1300 }))).toContain("125 a day");
  state.intercept = ({ route }) => (route.includes("/leads/add") ? 403 : undefined);
  expect(await refusal(deploy("one", { leadsPerArm: 50 }))).toContain("campaign purge");
  write("campaign.yaml", { timezone: "Sydney" });
  expect(await refusal(deploy("one", { live: false }))).toContain("no time zone");
});

test.each([
  ["Australia/Sydney", "Australia/Melbourne", 0],
  ["Asia/Tokyo", "Asia/Dili", 0],
  ["Europe/Dublin", "Europe/Isle_of_Man", 0],
  ["America/Los_Angeles", "America/Dawson", 60],
])("%s is sent as %s", (given, zone, minutes) => expect(listedZone(given)).toEqual({ zone, minutes }));
