/** Something the user can mend. The message names the file, the place and the cause; `fix` says what to do. */
export class InputError extends Error {
  override readonly name = "InputError";
  readonly fix: string;

  constructor(message: string, fix: string) {
    super(message);
    this.fix = fix;
  }
}
