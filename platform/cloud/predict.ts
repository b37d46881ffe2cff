import { InvokeCommand, LambdaClient } from "@aws-sdk/client-lambda";
import { InputError } from "../../core/errors.js";
import { fromJson, toJson } from "../../core/jobs/envelope.js";
import type { Score } from "../../core/model/rows.js";
import type { ModelScoreOptions } from "../../core/model/scorer.js";
import { isCell, type Row, toCellText } from "../../core/table/cells.js";
import { DEFAULT_STACK } from "./outputs.js";
import { explainSetup, findStack } from "./stack.js";

export type PredictAnswer = { readonly scores: Score[] } | { readonly problem: string };

export interface RemoteModelOptions {
  /** @default "Fanwood" */
  readonly stack?: string;
  /** The Predict function's name or ARN. With it, the stack is not looked up. */
  readonly functionName?: string;
}

/** A model under the stack's models prefix, scored by its Predict function. */
export interface RemoteModel {
  score(rows: readonly Row[], options?: ModelScoreOptions): Promise<Score[]>;
}

const LARGEST_REQUEST = 6 * 1024 * 1024;

export async function remoteModel(model: string, options: RemoteModelOptions): Promise<RemoteModel> {
  const FunctionName = options.functionName ?? (await findStack(options.stack ?? DEFAULT_STACK)).PredictFunction;
  const client = new LambdaClient({
    maxAttempts: 6,
    requestHandler: { connectionTimeout: 4000, socketTimeout: 70_000 },
  });
  return {
    async score(rows, scoring) {
      // As text, because JSON would drop `undefined`, turn infinities into null, and refuse a bigint. What is no cell is refused there, if it is read.
      const cells = rows.map((row) =>
        Object.fromEntries(Object.entries(row).map(([name, cell]) => [name, isCell(cell) ? toCellText(cell) : {}])),
      );
      const Payload = toJson({ ...scoring, model, rows: cells });
      if (Payload.length > LARGEST_REQUEST)
        throw new InputError("The rows exceed Lambda's 6 MiB. Send fewer, or score them as a file.");
      const response = await client.send(new InvokeCommand({ FunctionName, Payload })).catch((error) => {
        throw explainSetup(error);
      });
      const answer = fromJson<PredictAnswer & { errorMessage?: string }>(response.Payload ?? toJson({}));
      // A function that throws still answers 200.
      if (response.FunctionError) throw new Error(`The Predict function failed: ${answer.errorMessage}`);
      if ("problem" in answer) throw new InputError(answer.problem);
      return answer.scores;
    },
  };
}
