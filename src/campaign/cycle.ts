import { InputError } from "../core/errors.js";
import { httpUrl, requestText } from "../io/http.js";
import { checkRoom, type Deployed, deploy, NoRoom, needsChallenger } from "./deploy.js";
import type { Desk } from "./desk.js";
import { generate } from "./generate.js";
import { type Harvested, harvest } from "./harvest.js";
import type { DeployOptions } from "./options.js";
import { deployedSentence, harvestedSentence } from "./view.js";

export interface Cycled {
  harvested: Harvested[];
  generated: boolean;
  deployed: Deployed | null;
  /** Why nothing was deployed, where waiting will cure it. */
  skipped: string | null;
}

/** The address is itself the secret, so no message names it. */
async function tellSlack({ environment, warnings }: Desk, lines: readonly string[]): Promise<void> {
  if (!environment.WEBHOOK_URL || lines.length === 0) return;
  const text = lines.join("\n").slice(0, 3000).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  try {
    await requestText(httpUrl(environment.WEBHOOK_URL, "WEBHOOK_URL", ""), {
      method: "POST",
      body: { text },
      seconds: 15,
      fix: "",
    });
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    warnings.push(
      `The summary did not reach Slack${"status" in error && error.status ? ` (${error.status})` : ""}. Check WEBHOOK_URL.`,
    );
  }
}

/** Harvests, generates a challenger if one is needed, and deploys. */
export async function cycle(desk: Desk, options: DeployOptions): Promise<Cycled> {
  const result: Cycled = { harvested: [], generated: false, deployed: null, skipped: null };
  const news: string[] = [];
  try {
    result.harvested = (await harvest(desk, {})).tests;
    news.push(
      ...result.harvested.filter(({ decision, stopped }) => decision !== "wait" || stopped).map(harvestedSentence),
    );
    if (options.challenger === undefined && needsChallenger(desk, options)) {
      // Before the model is paid for.
      await checkRoom(desk, options);
      await generate(desk);
      result.generated = true;
    }
    result.deployed = await deploy(desk, options);
    news.push(deployedSentence(result.deployed));
  } catch (error) {
    if (error instanceof NoRoom) result.skipped = error.message;
    else {
      if (error instanceof InputError) news.push(`The cycle stopped: ${error.message}`);
      throw error;
    }
  } finally {
    await tellSlack(desk, news);
  }
  return result;
}
