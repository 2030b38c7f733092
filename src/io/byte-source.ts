import { createHash, randomUUID } from "node:crypto";
import { closeSync, createReadStream, fstatSync, openSync, read, readSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { InputError } from "../core/errors.js";
import { withFile, writeAll } from "./files.js";

/** A file's bytes, readable at any offset. */
export class ByteSource {
  readonly size: number;

  constructor(
    readonly name: string,
    private readonly descriptor: number,
  ) {
    this.size = fstatSync(descriptor).size;
  }

  read(offset: number, length: number): Buffer {
    return this.fill(this.allocate(offset, length), offset);
  }

  /** As `read`, on Node's thread pool. */
  async readLater(offset: number, length: number): Promise<Buffer> {
    const bytes = this.allocate(offset, length);
    const got = await new Promise<number>((done) =>
      read(this.descriptor, bytes, 0, bytes.length, offset, (error, count) => done(error ? 0 : count)),
    );
    // A short or failed read is finished here, where its error gets a clear message.
    this.fill(bytes.subarray(got), offset + got);
    return bytes;
  }

  /** The whole file in order. Each chunk is a view of one buffer, which the next overwrites. */
  *chunks(size = 2 ** 20): Generator<Buffer> {
    const buffer = Buffer.allocUnsafeSlow(size);
    for (let offset = 0; offset < this.size; offset += size)
      yield this.fill(buffer.subarray(0, Math.min(size, this.size - offset)), offset);
  }

  sha256(): string {
    const hash = createHash("sha256");
    for (const chunk of this.chunks()) hash.update(chunk);
    return hash.digest("hex");
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private allocate(offset: number, length: number): Buffer {
    return Buffer.allocUnsafeSlow(Math.max(0, Math.min(length, this.size - offset)));
  }

  private fill(bytes: Buffer, offset: number): Buffer {
    for (let done = 0; done < bytes.length; ) {
      const got = withFile(this.name, "read", () =>
        readSync(this.descriptor, bytes, done, bytes.length - done, offset + done),
      );
      if (got === 0)
        throw new InputError(
          `${this.name} changed while it was being read.`,
          "Wait until it is fully written, and try again.",
        );
      done += got;
    }
    return bytes;
  }
}

/** A pipe can be read only once, so it goes to a temporary file that has no name and vanishes when closed. */
async function spool(name: string, stream: AsyncIterable<Uint8Array>): Promise<ByteSource> {
  const descriptor = withFile(tmpdir(), "write", () => {
    const path = join(tmpdir(), `gtm-ar-${randomUUID()}`);
    const opened = openSync(path, "wx+", 0o600);
    rmSync(path);
    return opened;
  });
  for await (const chunk of stream) withFile(tmpdir(), "write", () => writeAll(descriptor, chunk));
  return new ByteSource(name, descriptor);
}

export function openFile(path: string): ByteSource {
  return new ByteSource(
    path,
    withFile(path, "read", () => openSync(path, "r")),
  );
}

/** Opens a file, a named pipe, or standard input for "-". */
export async function openBytes(path: string): Promise<ByteSource> {
  if (path === "-" || path === "/dev/stdin") {
    if (process.stdin.isTTY)
      throw new InputError(
        "--data - reads standard input, but nothing is piped in.",
        "Pipe a file in, or give its path.",
      );
    return spool("standard input", process.stdin);
  }
  const stats = withFile(path, "read", () => statSync(path));
  if (stats.isFIFO()) return spool(path, createReadStream(path));
  if (stats.isDirectory()) throw new InputError(`cannot read ${path}: it is a folder.`, "Give the path of one file.");
  return openFile(path);
}
