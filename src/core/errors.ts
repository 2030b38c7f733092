/** Something the user can mend. The message names the file, the place and the cause; `fix` says what to do. */
export class InputError extends Error {
  override readonly name = "InputError";
  readonly fix: string;

  constructor(message: string, fix: string) {
    super(message);
    this.fix = fix;
  }
}

/** For work that is only an extra: input that does not allow it gives undefined, and stops nothing. */
export function unlessRefused<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}
