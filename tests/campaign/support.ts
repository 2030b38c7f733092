import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { startStandIn } from "../../examples/campaign/stand-in.js";
import { emailText } from "../../src/campaign/email.js";
import * as campaign from "../../src/campaign/index.js";
import { folder, ROOT, toCsv } from "../support.js";

export const leads = Array.from({ length: 1600 }, (_, i) => ({
  Email: ` Lead${i}@Company${i >> 1}.example `,
  "First Name": `Name${i}`,
  Company: `Company ${i >> 1}`,
  Title: ["CEO", "Director", "Founder & CEO", "CTO"][(i >> 1) % 4],
  Employees: i >> 1,
}));

/** A campaign's folder with leads in it, and the stand-in's keys in its .env. */
export async function ready(settings = {}) {
  const place = folder();
  const { dir, write, path } = place;
  const { state, env, close } = await startStandIn();
  onTestFinished(close);
  await campaign.init({ dir });
  copyFileSync(join(ROOT, "examples/campaign/baseline.md"), path("config/baseline.md"));
  write(
    ".env",
    Object.entries(env)
      .map((pair) => pair.join("="))
      .join("\n"),
  );
  write("campaign.yaml", {
    mailboxes: ["sales@example.com"],
    wait_hours: 0,
    timezone: "America/New_York",
    ...settings,
  });
  write("data/resource.md", "We cut churn by 30%. See https://example.com/demo.");
  await campaign.importLeads({ dir, file: write("leads.csv", toCsv(leads)) });
  const challenger = (subject, filter = {}) =>
    write("mine.md", emailText({ subject, body: "Hey {{firstName}}, <b> & co?", filter }, {}));
  const deploy = (subject, options = {}) =>
    campaign.deploy({ dir, live: true, challenger: subject && challenger(subject, options.filter), ...options });
  return { ...place, state, env: { ...process.env, ...env }, challenger, deploy };
}
