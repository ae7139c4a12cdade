/** Ends a command with one line that gives the cause and the remedy, rather than with a stack. */
export class CommandFailure extends Error {
  readonly exitCode: number;

  constructor(message: string, exitCode = 1) {
    super(message);
    this.exitCode = exitCode;
  }
}

/** A wrong flag, argument or setting. */
export function misuse(message: string): CommandFailure {
  return new CommandFailure(message, 2);
}

export function unusableFolder(folder: string, { message }: Error): CommandFailure {
  return new CommandFailure(`cannot open the database in ${folder}: ${message}, or choose another folder with --data.`);
}
