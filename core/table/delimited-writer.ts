/** A text cell of a comma-separated file, quoted where RFC 4180 or its padding calls for it. */
export function csvCell(text: string): string {
  return /[",\r\n]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
