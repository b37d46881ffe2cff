import type { Figures } from "../../evaluate/evaluation.js";
import type { Stages } from "../stages.js";
import type { TableReport } from "../table-job.js";
import type { Usage } from "../usage.js";

/** The contents of `evaluation.json`. */
export interface EvaluateResult extends Figures, TableReport {
  readonly data: string;
  readonly label: string;
  /** The column of scores, or the SHA-256 of the `model.json` that gave them. */
  readonly score?: string;
  readonly modelHash?: string;
  readonly weight?: string;
  readonly output?: string;
  readonly seconds: number;
  readonly stages: Stages;
  /** In the cloud: what was counted, and its price. */
  readonly usage?: Usage & { readonly dollars: number };
}
