/** Names and cells come from files, and must not be able to drive the terminal. */
export function printable(text: string): string {
  return text.replace(
    /[^\P{Cc}\n]|\p{Bidi_Control}/gu,
    (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

export function shortNumber(value: number | null): string {
  return value === null ? "undefined" : String(Number(value.toPrecision(6)));
}

/** The first `texts` columns stand to the left, and the others to the right. */
export function alignedLines(table: readonly (readonly string[])[], texts = 1): string[] {
  const widths: number[] = [];
  for (const row of table) for (const [at, cell] of row.entries()) widths[at] = Math.max(widths[at] ?? 0, cell.length);
  return table.map((row) =>
    row
      .map((cell, at) => (at < texts ? cell.padEnd(widths[at]) : cell.padStart(widths[at])))
      .join("  ")
      .trimEnd(),
  );
}

export function duration(seconds: number): string {
  if (seconds < 120) return `${Math.ceil(seconds)} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

export function print<Result>(
  { json }: { readonly json?: boolean },
  result: Result,
  summarize: (result: Result) => string,
): void {
  process.stdout.write(`${printable(json ? JSON.stringify(result, null, 2) : summarize(result))}\n`);
}
