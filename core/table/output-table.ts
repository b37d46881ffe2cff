export const OUTPUT_FORMATS = ["csv", "tsv", "jsonl", "parquet"] as const;
export type OutputFormat = (typeof OUTPUT_FORMATS)[number];

export interface OutputColumn {
  readonly name: string;
  /** `json` is for Parquet alone. */
  readonly type: "text" | "number" | "boolean" | "json";
  /** Whether a cell may be null. */
  readonly optional?: boolean;
}

export interface OutputTable {
  readonly format: OutputFormat;
  readonly columns: readonly OutputColumn[];
  readonly escapeFormulas: boolean;
}

export type Cells = readonly (readonly string[] | Float64Array)[];

/** Encodes stretches of rows apart, on any worker, so that a file is its opening, its stretches and its closing. */
export interface TableWriter {
  opening(): Uint8Array;
  /** `note` is whatever the closing needs to know of the stretch, as JSON. */
  encode(columns: Cells): { bytes: Uint8Array; note?: unknown };
  closing(stretches: readonly { bytes: number; note?: unknown }[]): Uint8Array;
}

export function formatOfName(name: string): OutputFormat {
  const extension = name.toLowerCase().split(".").at(-1);
  return OUTPUT_FORMATS.find((format) => format === extension) ?? (extension === "ndjson" ? "jsonl" : "csv");
}
