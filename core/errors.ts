/** Bad data or bad options. Trying again cannot help, and the message is all that a user needs to see. */
export class InputError extends Error {
  override readonly name: string = "InputError";
}

/** An execution in the cloud failed or was stopped, and not for bad input. The same job, started again, resumes. */
export class ExecutionError extends Error {
  override readonly name: string = "ExecutionError";

  constructor(
    message: string,
    readonly executionArn: string,
  ) {
    super(message);
  }
}

/** A cell or a name as it appears in a message: quoted, escaped and of bounded length. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 57)}...` : text);
}

export function quoteList(texts: readonly string[], most = 12): string {
  const rest = texts.length > most ? ` and ${texts.length - most} more` : "";
  return texts.slice(0, most).map(quote).join(", ") + rest;
}

/** `count(1200, "row")` is "1,200 rows". */
export function count(amount: number, noun: string, plural = `${noun}s`): string {
  return `${String(amount).replace(/\B(?=(\d{3})+$)/g, ",")} ${amount === 1 ? noun : plural}`;
}
