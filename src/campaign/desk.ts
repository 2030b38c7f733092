// A campaign's folder, opened for one command.
import { randomBytes } from "node:crypto";
import { join } from "node:path";
import type { Told } from "../core/notice.js";
import { warningsOf } from "../core/notice.js";
import { count } from "../core/words.js";
import { LogWriter } from "../io/store.js";
import { readEmail } from "./email.js";
import { History, type NewLine } from "./history.js";
import { Instantly } from "./instantly.js";
import type { Lead } from "./lead-filter.js";
import type { Where } from "./options.js";
import { readPool, readUploaded } from "./pool.js";
import { CAMPAIGN_FORMAT, type Environment, FILES, readEnvironment, readSettings, type Settings } from "./settings.js";

export class Desk {
  readonly settings: Settings;
  readonly environment: Environment;
  history: History;
  readonly warnings: Told[];

  /** Without a writer, it can only be read. */
  constructor(
    readonly folder: string,
    private readonly log?: LogWriter,
  ) {
    this.settings = readSettings(folder);
    this.environment = readEnvironment(folder);
    this.history = new History(this.path("history"));
    this.warnings = [...(log?.warnings ?? []), ...this.history.warnings];
    if (log && this.history.salt === undefined)
      this.record({ type: "campaign", format: CAMPAIGN_FORMAT, salt: randomBytes(12).toString("hex") });
  }

  path(file: keyof typeof FILES): string {
    return join(this.folder, FILES[file]);
  }

  /** On disk before it returns, so that whatever is done next is never done unrecorded. */
  record(...lines: NewLine[]): void {
    const dated = lines.map((line) => ({ ...line, at: line.at ?? new Date().toISOString() }));
    (this.log as LogWriter).append(dated);
    this.log?.sync();
    for (const line of dated) this.history.apply(line);
  }

  baseline(): ReturnType<typeof readEmail> {
    return readEmail(this.path("baseline"));
  }

  /** The leads that have not been written to or suppressed. */
  available(): Lead[] {
    const open = readPool(this.path("leads")).filter(({ email }) => !this.history.isBarred(email));
    const uploaded = readUploaded(this.path("leads"));
    const fresh = open.filter(({ email }) => !uploaded.has(email));
    if (fresh.length < open.length)
      this.warnings.push(
        `${this.path("history")} lacks ${count(open.length - fresh.length, "lead")} that went to Instantly from here, so it is out of date. They are left out; restore its latest version.`,
      );
    return fresh;
  }

  /** After another program, such as git, may have replaced the history. */
  reload(): void {
    this.log?.reopen();
    this.history = new History(this.path("history"));
  }

  instantly(): Instantly {
    return new Instantly(this.environment);
  }
}

const PATIENCE = 1500;

/** Does the work as the campaign's only writer. */
export async function withDesk<T>(
  { dir = "." }: Where,
  work: (desk: Desk) => Promise<T>,
): Promise<T & { warnings: string[] }> {
  readSettings(dir);
  const log = await LogWriter.open(join(dir, FILES.history), PATIENCE);
  try {
    const desk = new Desk(dir, log);
    return { ...(await work(desk)), warnings: warningsOf(desk.warnings) };
  } finally {
    log.close();
  }
}
