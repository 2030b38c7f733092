// The options of each `campaign` command.

import type { OptionsOf } from "../core/options.js";
import { callback, list, needed, text, whole, yesNo } from "../core/options.js";
import { READ_OPTIONS } from "../data/options.js";

const WHERE = { dir: text("<dir>", "the campaign's folder (default: this one)") };

const DEPLOY = {
  ...WHERE,
  /** By default, a challenger that earned another round, or else the preview. */
  challenger: text("<file>", "an email of your own, which needs no model"),
  mailbox: list("<address>", "a mailbox to send from (repeatable; default: those in campaign.yaml)"),
  leadsPerArm: whole("<n>", "how many get each email (default: 250)", 1, 100_000),
  spec: text("<file>", "take the leads that score best"),
  live: yesNo("really do it; without this, the plan is printed"),
};

/** By the name of the library's function. */
export const CAMPAIGN_OPTIONS = {
  init: { ...WHERE, workflow: yesNo("also a GitHub workflow that runs a cycle every four hours") },
  importLeads: { ...WHERE, file: needed(text()), ...READ_OPTIONS },
  fetchLeads: { ...WHERE, again: yesNo("pay for another run with the same input") },
  suppressLeads: { ...WHERE, file: needed(text()), sheet: READ_OPTIONS.sheet },
  generate: WHERE,
  deploy: DEPLOY,
  harvest: { ...WHERE, abandon: text("<test>", "give up a test that will never finish") },
  cycle: DEPLOY,
  status: WHERE,
  exportCampaigns: WHERE,
  purge: {
    ...WHERE,
    live: yesNo("really do it"),
    yes: yesNo("do not ask first"),
    confirm: callback<(question: string) => Promise<boolean>>(),
  },
  importFolder: { ...WHERE, folder: needed(text()) },
};

export type Where = OptionsOf<typeof WHERE>;
export type DeployOptions = OptionsOf<typeof DEPLOY>;
export type InitOptions = OptionsOf<typeof CAMPAIGN_OPTIONS.init>;
export type ImportLeadsOptions = OptionsOf<typeof CAMPAIGN_OPTIONS.importLeads>;
export type HarvestOptions = OptionsOf<typeof CAMPAIGN_OPTIONS.harvest>;
export type PurgeOptions = OptionsOf<typeof CAMPAIGN_OPTIONS.purge>;
