export type DecimalMark = "." | ",";
export type DateOrder = "dayFirst" | "monthFirst";

/** How a file writes its values. What is left undefined is not known, and makes some cells unclear. */
export interface ValueStyle {
  readonly decimalMark?: DecimalMark;
  readonly dateOrder?: DateOrder;
  /** In a semicolon-separated file, 1.234 is as likely to be a thousand and more. */
  readonly pointIsDoubtful?: boolean;
  /** Replaces the usual spellings of missing. An empty cell always is. */
  readonly missing?: readonly string[];
}

/** For cells that come from a program rather than from a spreadsheet. */
export const PLAIN_STYLE: ValueStyle = { decimalMark: "." };
