// The one rule for every file that a job writes for its user: an input is never replaced, and a file that is not as we
// left it is kept beside the new one. A hidden list in each folder has the fingerprints of what was written there.
import { createHash } from "node:crypto";
import { constants, copyFileSync, existsSync, readFileSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { InputError, unlessRefused } from "../core/errors.js";
import type { Notice } from "../core/notice.js";
import { warning } from "../core/notice.js";
import { AtomicFile, streamAtomically, writeAtomically } from "./atomic-file.js";
import { openFile } from "./byte-source.js";
import { freeName, isAnInput, withFile } from "./files.js";
import { partsOf } from "./parts.js";

const WRITTEN = ".gtm-ar-written.json";
const WRITTEN_FORMAT = 1;

type Fingerprints = Map<string, string[]>;

/** Whether the path is a file that a job reads: by itself, or as a part of a folder or a pattern. */
export function isInput(path: string, inputs: readonly unknown[]): boolean {
  const paths = inputs.flatMap((input) =>
    typeof input === "string" ? (unlessRefused(() => partsOf(input)) ?? input) : [],
  );
  return isAnInput(path, paths);
}

export function refuseToOverwrite(path: string, inputs: readonly unknown[]): void {
  if (isInput(path, inputs))
    throw new InputError(`${path} is an input of this command, and would be overwritten.`, "Write to another file.");
}

/** A list that is missing, damaged or newer vouches for no file, which costs at most a copy too many. */
function writtenIn(folder: string): Fingerprints {
  try {
    const { format, files } = JSON.parse(readFileSync(join(folder, WRITTEN), "utf8"));
    const entries = Object.entries<string[]>(format === WRITTEN_FORMAT ? files : {});
    return new Map(entries.filter(([name, known]) => Array.isArray(known) && existsSync(join(folder, name))));
  } catch {
    return new Map();
  }
}

function fingerprintOf(path: string): string | undefined {
  if (!existsSync(path)) return undefined;
  const bytes = openFile(path);
  try {
    return bytes.sha256();
  } finally {
    bytes.close();
  }
}

/** Called when the new file is whole, and before it takes the old one's place. */
function keepEdits(path: string, fingerprint: string): Notice[] {
  if (statSync(path, { throwIfNoEntry: false })?.isFile() === false) return [];
  const [folder, name, present] = [dirname(path), basename(path), fingerprintOf(path)];
  const written = writtenIn(folder);
  const isOurs = present === undefined || present === fingerprint || written.get(name)?.includes(present);
  const copy = isOurs ? undefined : freeName(`${path}.bak`, existsSync);
  if (copy) withFile(copy, "write", () => copyFileSync(path, copy, constants.COPYFILE_EXCL));
  // The old fingerprint stays good too, in case this process is killed before the new file is in place.
  written.set(name, [...new Set([fingerprint, isOurs ? (present ?? fingerprint) : fingerprint])]);
  const list = { format: WRITTEN_FORMAT, files: Object.fromEntries(written) };
  unlessRefused(() => writeAtomically(join(folder, WRITTEN), `${JSON.stringify(list, null, 2)}\n`));
  const message = `${path} was there already, and not as gtm-ar left it; the old one is kept as ${copy}.`;
  return copy ? [warning("edit_kept", message, { file: path })] : [];
}

/** `inputs` are what the job read; any that is no path is passed over. */
export function writeOutput(path: string, content: string, inputs: readonly unknown[] = []): Notice[] {
  refuseToOverwrite(path, inputs);
  const file = new AtomicFile(path);
  try {
    file.write(content);
    const notices = keepEdits(path, createHash("sha256").update(content).digest("hex"));
    file.commit();
    return notices;
  } finally {
    file.discard();
  }
}

/** As `writeOutput`, a chunk at a time. */
export async function streamOutput(
  path: string,
  chunks: AsyncIterable<string | Uint8Array>,
  inputs: readonly unknown[],
): Promise<Notice[]> {
  refuseToOverwrite(path, inputs);
  let notices: Notice[] = [];
  async function* fingerprinted(): AsyncGenerator<string | Uint8Array> {
    const hash = createHash("sha256");
    for await (const chunk of chunks) {
      const bytes = typeof chunk === "string" ? Buffer.from(chunk) : chunk;
      hash.update(bytes);
      yield bytes;
    }
    notices = keepEdits(path, hash.digest("hex"));
  }
  await streamAtomically(path, fingerprinted());
  return notices;
}
