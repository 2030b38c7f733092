import { existsSync } from "node:fs";
import { extname, isAbsolute, join, relative, sep } from "node:path";
import { writeAtomically } from "../io/atomic-file.js";
import { readText } from "../io/decode.js";
import { type Email, emailText } from "./email.js";
import type { Where } from "./options.js";
import { CAMPAIGN_FORMAT, FILES } from "./settings.js";

export const EXAMPLE: Email = {
  subject: "quick question",
  body: "Hey {{firstName}},\n\nWrite here, in a sentence or two, what you can do for {{companyName}}.\n\nWorth a chat?\n\n{{sendingAccountFirstName}}",
  filter: {},
};

const IGNORED = [
  ".env",
  "*.db",
  "*.db-*",
  ...["csv", "tsv", "xls", "xlsx", "parquet", "gz", "zip"].map((ending) => `*.${ending}`),
  "exports/",
  ".*.lock",
];

export const STARTERS: Record<string, string> = {
  [FILES.settings]: `format: ${CAMPAIGN_FORMAT}
mailboxes: [] # the addresses to send from, as Instantly has them
timezone: America/Chicago
leads_per_arm: 250
max_live_tests: 3
wait_hours: 48
model: claude-sonnet-5-5
`,
  [FILES.baseline]: emailText(EXAMPLE, { version: 1 }),
  [FILES.notes]:
    "<!-- What you sell, to whom, and your proof. An email may use a figure or a link only if it stands here. -->\n",
  [FILES.course]: "<!-- Optional: what you have learned about cold email. The model reads it. -->\n",
  ".env.example": `# Copy this file to .env, which git ignores.
INSTANTLY_API_KEY=
ANTHROPIC_API_KEY=
# Optional: for \`leads fetch\`, and for a summary in Slack.
APIFY_API_TOKEN=
WEBHOOK_URL=
`,
};

const secret = (name: string): string => `      ${name}: \${{ secrets.${name} }}`;

const WORKFLOW = `# A cycle every four hours. Keep this repository private. It needs the secrets below, and the variable GTM_AR_SOURCE,
# which is what \`npm install -g\` takes for gtm-ar. After each import of leads, encrypt them and commit the result:
#   openssl enc -aes-256-cbc -pbkdf2 -pass env:LEADS_KEY -in ${FILES.leads} -out ${FILES.leads}.enc
name: campaign
on:
  schedule: [{cron: "17 */4 * * *"}]
  workflow_dispatch:
concurrency: {group: campaign, cancel-in-progress: false}
permissions: {contents: write}
jobs:
  cycle:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    env:
${["INSTANTLY_API_KEY", "ANTHROPIC_API_KEY", "WEBHOOK_URL", "LEADS_KEY"].map(secret).join("\n")}
      # Runs before any lead is uploaded. If the push fails, none is.
      GTM_AR_CHECKPOINT: >-
        git add -A && { git diff --cached --quiet || git commit -qm "Campaign record"; } && git pull -q --rebase && git push -q
    steps:
      # By its branch, so that a run that had to wait sees what the last one pushed.
      - uses: actions/checkout@v4
        with: {ref: "\${{ github.ref_name }}"}
      - uses: actions/setup-node@v4
        with: {node-version: 20}
      - run: npm install -g "$SOURCE"
        env: {SOURCE: "\${{ vars.GTM_AR_SOURCE }}"}
      - run: git config user.name gtm-ar && git config user.email gtm-ar@users.noreply.github.com
      - run: openssl enc -d -aes-256-cbc -pbkdf2 -pass env:LEADS_KEY -in ${FILES.leads}.enc -out ${FILES.leads}
      - run: gtm-ar campaign cycle --live
      - if: always()
        run: bash -c "$GTM_AR_CHECKPOINT"
`;

/** Returns its path, if the file lacked any of the patterns. */
function addToGitignore(folder: string, patterns: readonly string[]): string[] {
  const path = join(folder, ".gitignore");
  const present = existsSync(path) ? readText(path) : "";
  const lacking = patterns.filter((pattern) => !present.split("\n").includes(pattern));
  if (lacking.length === 0) return [];
  writeAtomically(path, `${present.replace(/[^\n]$/, "$&\n")}${lacking.join("\n")}\n`);
  return [path];
}

/** A list of people may have an ending, such as .txt or .json, that cannot be ignored as a whole. */
export function keepOutOfGit(folder: string, file: string): void {
  const within = relative(folder, file).replaceAll(sep, "/");
  if (/^(\.\.\/|$)/.test(within) || isAbsolute(within) || !existsSync(file) || IGNORED.includes(`*${extname(file)}`))
    return;
  addToGitignore(folder, [`/${within.replace(/[\\*?[ ]/g, "\\$&")}`]);
}

/** Writes the files that are missing, and changes none but .gitignore, to which it adds. */
export async function init({
  dir = ".",
  workflow,
}: Where & { workflow?: boolean } = {}): Promise<{ written: string[]; kept: string[]; warnings: string[] }> {
  const files = Object.entries({ ...STARTERS, ...(workflow && { ".github/workflows/campaign.yml": WORKFLOW }) }).map(
    ([name, text]) => [join(dir, name), text],
  );
  const kept = files.map(([path]) => path).filter(existsSync);
  const ignore = addToGitignore(dir, IGNORED);
  const due = files.filter(([path]) => !kept.includes(path));
  for (const [path, text] of due) writeAtomically(path, text);
  return { written: [...ignore, ...due.map(([path]) => path)], kept, warnings: [] };
}
