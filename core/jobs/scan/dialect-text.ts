import { count, quote } from "../../errors.js";
import type { DialectSummary } from "./layout.js";

const DELIMITERS: Record<string, string> = { ",": "commas", "\t": "tabs", ";": "semicolons", "|": "bars" };

/** How some files were read, in a line. */
export function dialectText(dialect: DialectSummary): string {
  const { files, format, compression, encoding, delimiter, header, decimalMark, dateOrder, unnamedColumns } = dialect;
  if (dialect.encoded) return `${count(files, "file")}: encoded data`;
  const traits = [
    delimiter === undefined ? format : (DELIMITERS[delimiter] ?? `delimiter ${quote(delimiter)}`),
    compression,
    format !== "parquet" && encoding,
    header === false && "no header",
    decimalMark === "," && "decimal commas",
    dateOrder && `dates ${dateOrder}`,
    unnamedColumns > 0 && `${count(unnamedColumns, "unnamed column")} left out`,
  ];
  return `${count(files, "file")}: ${traits.filter(Boolean).join(", ")}`;
}
