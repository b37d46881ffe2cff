import type { PrepareCommand } from "../options/prepare.js";
import type { TableReport } from "../table-job.js";

export interface PrepareResult extends TableReport {
  readonly command: PrepareCommand;
  /** The rows that were read and used. */
  readonly rows: number;
  /** The tables that were written. */
  readonly outputs: readonly { readonly output: string; readonly rows: number }[];
  /** Every file that was written, in the order of writing. */
  readonly written: readonly string[];
  /** `binarize`: the labels that became 1. */
  readonly positives?: number;
  /** `weight`: the extended header file. */
  readonly headerOutput?: string;
  /** `scale`: the columns, and the file of their parameters if it was written. */
  readonly scaled?: readonly string[];
  readonly parametersOutput?: string;
  /** `resample`: how often each case was written, and the cases' share before and after. */
  readonly cases?: number;
  readonly controls?: number;
  readonly copies?: number;
  readonly truePrevalence?: number;
  readonly prevalence?: number;
  /** `encode`. */
  readonly features?: number;
}
