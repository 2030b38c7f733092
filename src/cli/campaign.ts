import type { Command } from "commander";
import { CAMPAIGN_OPTIONS } from "../campaign/options.js";
import { optionsFor } from "../core/options.js";
import { count } from "../core/words.js";
import type { Block } from "../text/blocks.js";
import { addFlags, define } from "./support/flags.js";
import { type OutputFlags, show } from "./support/output.js";

type Library = typeof import("../campaign/index.js");
type Views = typeof import("../campaign/view.js");

/** A subcommand that calls the library's function of that name with its flags and its argument, which is a file or a folder. */
function subcommand<Name extends keyof typeof CAMPAIGN_OPTIONS>(
  group: Command,
  [signature, summary, example]: string[],
  name: Name,
  view: (result: Awaited<ReturnType<Library[Name]>>, views: Views) => Block[],
): void {
  const command = addFlags(define(group, signature, summary, `campaign ${example}`), CAMPAIGN_OPTIONS[name]);
  command.action(async () => {
    const [flags, [argument]] = [command.opts<OutputFlags>(), command.args];
    const [library, views] = await Promise.all([import("../campaign/index.js"), import("../campaign/view.js")]);
    const work = library[name] as (options: object) => ReturnType<Library[Name]>;
    const result = await work(
      optionsFor(CAMPAIGN_OPTIONS[name], { ...flags, file: argument, folder: argument, confirm }),
    );
    await show(result, flags, () => view(result, views));
  });
}

async function confirm(question: string): Promise<boolean> {
  if (!process.stdin.isTTY) return false;
  const terminal = (await import("node:readline/promises")).createInterface({
    input: process.stdin,
    output: process.stderr,
  });
  return /^y(es)?$/i.test((await terminal.question(`${question} [y/N] `).finally(() => terminal.close())).trim());
}

function addLeads(parent: Command): void {
  const group = parent
    .command("leads")
    .description("the pool of leads")
    .addHelpText("after", "\nExample:\n  gtm-ar campaign leads import leads.csv");
  subcommand(
    group,
    ["import <file>", "add leads from a table or a lead_pool.db", "leads import leads.csv"],
    "importLeads",
    (result, views) => views.importedView(result),
  );
  subcommand(
    group,
    ["fetch", "buy leads from the Apify actor in campaign.yaml", "leads fetch"],
    "fetchLeads",
    (result, views) => views.importedView(result),
  );
  subcommand(
    group,
    [
      "suppress <file>",
      "never write to these addresses and domains, or to those in a contacted.db",
      "leads suppress customers.txt",
    ],
    "suppressLeads",
    ({ listed, added, available }) => [
      { text: `Suppressed ${added} more, of ${listed} listed. ${count(available, "lead")} remain available.` },
    ],
  );
}

export function addCampaign(program: Command): void {
  const group = program
    .command("campaign")
    .description("a cold email that improves itself, through Instantly")
    .addHelpText("after", "\nExample:\n  gtm-ar campaign init");
  subcommand(group, ["init", "write a campaign's files", "init --workflow"], "init", ({ written }) => [
    { text: written.length > 0 ? `Wrote ${written.join(", ")}.` : "The files are there already." },
    {
      text: "Next: write your email in config/baseline.md and your product notes in data/resource.md, list your mailboxes in campaign.yaml, and `gtm-ar campaign leads import FILE`.",
    },
  ]);
  addLeads(group);
  subcommand(
    group,
    ["generate", "ask Claude for a challenger", "generate"],
    "generate",
    ({ email, hypothesis, files }, views) => [
      { heading: hypothesis },
      views.emailBlock(email),
      { text: `Wrote ${files.preview}. Edit it if you like; \`gtm-ar campaign deploy\` sends it.` },
    ],
  );
  subcommand(
    group,
    ["deploy", "start the baseline and a challenger side by side", "deploy --challenger mine.md --live"],
    "deploy",
    (result, views) => views.deployView(result),
  );
  subcommand(
    group,
    ["harvest", "count the replies, and promote, continue or drop each challenger", "harvest"],
    "harvest",
    ({ tests }, views) => views.harvestView(tests),
  );
  subcommand(
    group,
    ["cycle", "harvest, generate and deploy", "cycle --live"],
    "cycle",
    ({ harvested, deployed, skipped }, views) => [
      ...views.harvestView(harvested),
      ...(deployed ? views.deployView(deployed) : [{ text: `Nothing was deployed: ${skipped}` }]),
    ],
  );
  subcommand(
    group,
    ["status", "show the live tests, the pool and the baseline's lineage", "status"],
    "status",
    (result, views) => views.statusView(result),
  );
  subcommand(
    group,
    ["export", "archive the campaigns and their leads as JSON and CSV", "export"],
    "exportCampaigns",
    ({ campaigns, leads, files }) => [
      { text: `Wrote ${count(campaigns, "campaign")} and ${count(leads, "lead")}:` },
      { list: Object.values(files) },
    ],
  );
  subcommand(
    group,
    ["purge", "export finished tests' leads, and delete them from Instantly", "purge --live"],
    "purge",
    ({ live, tests, leads }) => [
      {
        text: `${live ? "Deleted" : "With --live, this would delete"} ${count(leads, "lead")} of ${count(tests.length, "finished test")} from Instantly. They stay contacted.`,
      },
    ],
  );
  subcommand(
    group,
    ["import <folder>", "bring in the folder of the open-source email optimizer", "import ../email-optimizer"],
    "importFolder",
    ({ leads, contacted, finished, live, copied }) => [
      {
        text: `Added ${count(leads, "lead")}, ${contacted} people who were written to, ${count(finished, "finished test")} and ${live} live.`,
      },
      { list: copied.map((path) => `Copied ${path}`) },
    ],
  );
}
