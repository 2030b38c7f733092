import { createHash } from "node:crypto";
import { InputError } from "../core/errors.js";
import { forTable, rungsOf } from "../core/model/score.js";
import { featureColumns } from "../core/model/spec.js";
import { ladderOf } from "../core/model/tiers.js";
import type { Notice } from "../core/notice.js";
import { alsoTelling } from "../core/notice.js";
import { count } from "../core/words.js";
import { hashIds, idAt } from "../data/accounts/ids.js";
import type { Batch } from "../data/formats/batch.js";
import { readTable } from "../data/formats/read.js";
import { formatOfPath, writeTable } from "../data/formats/write.js";
import { loadSpec } from "../data/spec-file.js";
import { AtomicFile } from "../io/atomic-file.js";
import { refuseToOverwrite } from "../io/output.js";
import { named } from "../schema/names.js";
import { couldHaveRole, resolveRoles } from "../schema/roles.js";
import { changeLab, type Experiment, isOpen, now, statusOf } from "./lab.js";
import type { AssignOptions } from "./options.js";
import type { Settings } from "./settings.js";

export interface Assigned {
  id: string;
  /** How many of the file's accounts each variant has. */
  variants: Record<string, number>;
  /** How many were left out, because they are in another running test of the channel. */
  skipped: number;
  /** The id, the variant and, with a spec, the tier. */
  accounts: Batch;
  warnings: string[];
  files: { assignments: string | null };
}

interface Account {
  id: string;
  tier: string;
}

const HASHES_A_LINE = 10_000;

function digest(...parts: string[]): string {
  return createHash("sha256").update(parts.join("\n")).digest("hex");
}

async function readAccounts(options: AssignOptions): Promise<{ idName: string; accounts: Account[]; notes: Notice[] }> {
  const spec = options.spec === undefined ? undefined : (await loadSpec(options.spec)).spec;
  const flags = { idColumn: options.idColumn };
  const isFeature = named(spec ? featureColumns(spec) : []);
  const table = await readTable(options.data, {
    ...options,
    wants: (name) => isFeature(name) || couldHaveRole(name, spec ?? {}, flags, ["id_column"]),
  });
  const { roles, guesses } = resolveRoles(table, spec ?? {}, flags, [], ["id_column"]);
  const column = table.require(roles.id_column ?? "account_id", "assign (or --id-column)");
  hashIds(table, column);
  const [rungs, ladder] = spec ? [rungsOf(table, forTable(spec, table)), ladderOf(spec.tiers)] : [];
  const accounts = Array.from({ length: table.rows }, (_, row) => ({
    id: idAt(column, row),
    tier: rungs && ladder ? ladder.names[rungs[row]] : "",
  }));
  const blank = accounts.findIndex(({ id }) => id === "");
  if (blank >= 0)
    throw new InputError(`${table.place(blank)}: the id is blank.`, "Every account needs an id to be assigned by.");
  return { idName: column.name, accounts, notes: [...guesses.values(), ...table.reading.notices] };
}

/** Gives each account that has none a variant: by its hash alone, or dealt out in hash order to even up its tier. */
function deal(
  { id: experimentId, variants }: Experiment,
  accounts: (Account & { variant?: string })[],
  balanced: boolean,
): void {
  const draws = accounts
    .filter(({ variant }) => variant === undefined)
    .map((account) => ({ account, draw: Number.parseInt(digest(experimentId, account.id).slice(0, 12), 16) }));
  const sizes = new Map([...new Set(accounts.map(({ tier }) => tier))].map((tier) => [tier, variants.map(() => 0)]));
  for (const { tier, variant } of accounts)
    if (variant !== undefined) (sizes.get(tier) as number[])[variants.indexOf(variant)]++;
  for (const { account, draw } of draws.sort((a, b) => a.draw - b.draw)) {
    const inTier = sizes.get(account.tier) as number[];
    const open = [...variants.keys()].filter((i) => !balanced || inTier[i] === Math.min(...inTier));
    const chosen = open[draw % open.length];
    inTier[chosen]++;
    account.variant = variants[chosen];
  }
}

/** Splits accounts among the variants. An account keeps the variant that it was first given. */
export async function assign(options: AssignOptions, settings: Settings): Promise<Assigned> {
  const { out, spec } = options;
  const format = out === undefined ? undefined : formatOfPath(out);
  const { idName, accounts: all, notes } = await readAccounts(options);
  if (out !== undefined) {
    refuseToOverwrite(out, [options.data, spec, settings.log]);
    new AtomicFile(out).discard();
  }
  const result = await changeLab(settings.log, (lab) => {
    const experiment = lab.find(options.experimentId, options.agent);
    const { id, agent, variants } = experiment;
    if (!isOpen(experiment))
      throw new InputError(
        `${id} has ended as ${statusOf(experiment)}, so it takes no more accounts.`,
        "Create a new experiment.",
      );
    const rivals = lab.inChannel(agent).filter((other) => other !== experiment && isOpen(other));
    const hashed = all.map((account) => ({ ...account, hash: digest(agent, account.id).slice(0, 16) }));
    const accounts = hashed
      .filter(({ hash }) => !rivals.some((other) => other.accounts.has(hash)))
      .map((account) => ({ ...account, variant: experiment.accounts.get(account.hash) }));
    deal(experiment, accounts, spec !== undefined);
    for (const variant of variants) {
      const fresh = accounts
        .filter((account) => account.variant === variant && !experiment.accounts.has(account.hash))
        .map(({ hash }) => hash);
      for (let at = 0; at < fresh.length; at += HASHES_A_LINE)
        lab.add({ type: "assignment", id, variant, accounts: fresh.slice(at, at + HASHES_A_LINE), timestamp: now() });
    }
    const skipped = all.length - accounts.length;
    lab.warnings.push(...notes);
    if (skipped > 0)
      lab.warnings.push(
        `Left out ${count(skipped, "account")} already in another running ${agent} test; \`gtm-ar experiment score --close\` ends one.`,
      );
    const columns = [[idName, "id"], ["variant", "variant"], ...(spec === undefined ? [] : [["tier", "tier"]])] as [
      string,
      "id" | "variant" | "tier",
    ][];
    return {
      id,
      variants: Object.fromEntries(
        variants.map((variant) => [variant, accounts.filter((account) => account.variant === variant).length]),
      ),
      skipped,
      accounts: columns.map(([name, key]) => [name, accounts.map((account) => account[key] as string)] as const),
    };
  });
  const kept = out !== undefined && format ? await writeTable(out, format, [result.accounts]) : [];
  return { ...alsoTelling(result, kept), files: { assignments: out ?? null } };
}
