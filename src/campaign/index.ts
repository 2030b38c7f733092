// The library's `campaign`: one function for each `gtm-ar campaign` command.

import { job } from "../core/options.js";
import { fetchLeads as fetchFromApify } from "./apify.js";
import { exportCampaigns as archive, purge as purgeLeads } from "./archive.js";
import { cycle as wholeCycle } from "./cycle.js";
import { deploy as deployTest } from "./deploy.js";
import { type Desk, withDesk } from "./desk.js";
import { generate as generateChallenger } from "./generate.js";
import { harvest as harvestTests } from "./harvest.js";
import { importOptimizer } from "./import.js";
import { init as writeFiles } from "./init.js";
import { importLeads as addFromFile, suppressLeads as suppress } from "./leads.js";
import { CAMPAIGN_OPTIONS, type Where } from "./options.js";
import { status as standing } from "./status.js";

export type { Exported } from "./archive.js";
export type { Cycled } from "./cycle.js";
export type { Deployed } from "./deploy.js";
export type { Harvested } from "./harvest.js";
export type { Imported } from "./leads.js";
export type { DeployOptions, HarvestOptions, ImportLeadsOptions, InitOptions, PurgeOptions, Where } from "./options.js";
export type { CampaignStatus } from "./status.js";

function withFolder<Given extends object, Result extends object>(
  work: (desk: Desk, options: Given) => Promise<Result>,
): (options: Given & Where) => Promise<Result & { warnings: string[] }> {
  return (options) => withDesk(options, (desk) => work(desk, options));
}

export const init = job(CAMPAIGN_OPTIONS.init, writeFiles);
export const status = job(CAMPAIGN_OPTIONS.status, standing);
export const importLeads = job(CAMPAIGN_OPTIONS.importLeads, withFolder(addFromFile));
export const fetchLeads = job(CAMPAIGN_OPTIONS.fetchLeads, withFolder(fetchFromApify));
export const suppressLeads = job(CAMPAIGN_OPTIONS.suppressLeads, withFolder(suppress));
export const generate = job(CAMPAIGN_OPTIONS.generate, withFolder(generateChallenger));
export const deploy = job(CAMPAIGN_OPTIONS.deploy, withFolder(deployTest));
export const harvest = job(CAMPAIGN_OPTIONS.harvest, withFolder(harvestTests));
export const cycle = job(CAMPAIGN_OPTIONS.cycle, withFolder(wholeCycle));
export const exportCampaigns = job(CAMPAIGN_OPTIONS.exportCampaigns, withFolder(archive));
export const purge = job(CAMPAIGN_OPTIONS.purge, withFolder(purgeLeads));
export const importFolder = job(CAMPAIGN_OPTIONS.importFolder, withFolder(importOptimizer));
