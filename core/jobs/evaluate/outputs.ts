import type { Evaluation } from "../../evaluate/evaluation.js";
import { tableWriter } from "../../table/table-writer.js";
import { toReadableJson } from "../envelope.js";
import { REPORT } from "../model-folder.js";
import { allDone } from "../read-ahead.js";
import { type Store, within } from "../store.js";
import { EVALUATION_FILES } from "./plan.js";
import type { EvaluateResult } from "./result.js";

type Cell = string | number;

async function csv(header: readonly string[], rows: readonly (readonly Cell[])[]): Promise<Uint8Array> {
  const columns = header.map((name) => ({ name, type: "text" }) as const);
  const writer = await tableWriter({ format: "csv", columns, escapeFormulas: true });
  const cells = header.map((_, column) => rows.map((row) => String(row[column])));
  return Buffer.concat([writer.opening(), writer.encode(cells).bytes]);
}

/** A table without rows is written only to replace that of an earlier evaluation. `evaluation.json` comes last. */
export async function writeEvaluation(
  store: Store,
  folder: string,
  result: EvaluateResult,
  { curve, calibration, sample }: Evaluation,
  report: Uint8Array,
): Promise<void> {
  const { classes = [], confusion = [] } = result;
  const hasScores = sample.some((row) => "score" in row);
  const tables: Record<string, [header: string[], rows: Cell[][]]> = {
    "roc.csv": [
      ["threshold", "falsePositiveRate", "truePositiveRate"],
      [
        ...(curve.length > 0 ? [[Number.POSITIVE_INFINITY, 0, 0]] : []),
        ...curve.map(({ threshold, falsePositiveRate, recall }) => [threshold, falsePositiveRate, recall]),
      ],
    ],
    "precision-recall.csv": [
      ["threshold", "recall", "precision"],
      curve.map(({ threshold, recall, precision }) => [threshold, recall, precision]),
    ],
    "calibration.csv": [
      ["meanProbability", "observedShare", "weight"],
      calibration.map(({ meanProbability, observedShare, weight }) => [meanProbability, observedShare, weight]),
    ],
    "confusion.csv": [
      ["label", ...classes.map((name) => `predicted_${name}`)],
      confusion.map((row, at) => [classes[at], ...row]),
    ],
    "sample.csv": [
      ["row", "label", "prediction", "weight", ...(hasScores ? ["score"] : [])],
      sample.map(({ row, label, prediction, weight, score }) => [row, label, prediction, weight, score ?? ""]),
    ],
  };
  await allDone(
    EVALUATION_FILES.filter((name) => name in tables).map(async (name) => {
      const [header, rows] = tables[name];
      const address = within(folder, name);
      if (rows.length > 0 || (await store.stat(address))) await store.write(address, await csv(header, rows));
    }),
  );
  await store.write(within(folder, REPORT), report);
  await store.write(within(folder, "evaluation.json"), toReadableJson(result));
}
