// The library's `campaign`: one function for each `gtm-ar campaign` command.
import { fetchLeads as fetchFromApify } from "./apify.js";
import { exportCampaigns as archive, purge as purgeLeads } from "./archive.js";
import { cycle as wholeCycle } from "./cycle.js";
import { deploy as deployTest } from "./deploy.js";
import { type Desk, type Where, withDesk } from "./desk.js";
import { generate as generateChallenger } from "./generate.js";
import { harvest as harvestTests } from "./harvest.js";
import { importOptimizer } from "./import.js";
import { importLeads as addFromFile, suppressLeads as suppress } from "./leads.js";

export { init } from "./init.js";
export { status } from "./status.js";

function command<Options, Result>(
  work: (desk: Desk, options: Options) => Promise<Result>,
): (options?: Options & Where) => Promise<Result & { warnings: string[] }> {
  return (options = {} as Options & Where) => withDesk(options, (desk) => work(desk, options));
}

export const importLeads = command(addFromFile);
export const fetchLeads = command(fetchFromApify);
export const suppressLeads = command(suppress);
export const generate = command(generateChallenger);
export const deploy = command(deployTest);
export const harvest = command(harvestTests);
export const cycle = command(wholeCycle);
export const exportCampaigns = command(archive);
export const purge = command(purgeLeads);
export const importFolder = command(importOptimizer);
