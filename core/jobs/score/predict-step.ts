import type { ModelFile } from "../../model/format.js";
import { likeliest, probabilitiesOf } from "../../model/link.js";
import { Predictor } from "../../model/predictor.js";
import type { Batch } from "../../table/batch.js";
import { csvCell } from "../../table/delimited-writer.js";
import { categoryReader, requireNumbers } from "../../table/read-column.js";
import { fromJson, toJson } from "../envelope.js";
import { readPieces } from "../scan/read-rows.js";
import { readPlan } from "../scan/scan-plan.js";
import { within } from "../store.js";
import type { Workplace } from "../workplace.js";
import { modelCopyAddress, type ScorePlan } from "./plan.js";

export const scoresAddress = (job: string, unit: number): string => within(job, "scores", unit);
export const scoredAddress = (job: string, unit: number): string => within(job, "scored", `${unit}.json`);

/** Stored once a partition's scores are. */
export interface Scored {
  readonly bytes: number;
  /** For each feature, the cells with a category that training did not see. */
  readonly unseen: readonly number[];
}

/** Reads batches by the model's schema, and writes their scores as lines of CSV. */
class BatchScorer {
  private readonly predictor: Predictor;
  private readonly readers: readonly (ReturnType<typeof categoryReader> | undefined)[];
  private readonly classCells: readonly string[] | undefined;

  constructor(private readonly model: ModelFile) {
    this.predictor = new Predictor(model);
    this.readers = model.features.map((feature) =>
      feature.type === "category" ? categoryReader(feature.categories, 0, Number.NaN) : undefined,
    );
    this.classCells = model.classes?.map(csvCell);
  }

  lines(batch: Batch, featureColumns: readonly number[], keptColumns: readonly number[], unseen: number[]): string {
    const { model, classCells } = this;
    const columns = featureColumns.map((column, feature) => {
      const values = new Float64Array(batch.rows);
      const read = this.readers[feature];
      if (read) unseen[feature] += read(batch, column, values);
      else values.set(requireNumbers(batch, column, model.features[feature].name));
      return values;
    });
    const margins = this.predictor.margins(columns, batch.rows);
    const outputs = model.baseMargins.length;
    let text = "";
    for (let row = 0; row < batch.rows; row++) {
      for (const column of keptColumns) text += `${csvCell(batch.text(column, row))},`;
      if (classCells) {
        const probabilities = probabilitiesOf(margins.subarray(row * outputs, (row + 1) * outputs));
        text += `${classCells[likeliest(probabilities)]},${probabilities.join(",")}\n`;
      } else text += `${margins[row]}\n`;
    }
    return text;
  }
}

/** Predict: scores one partition, a piece at a time. */
export async function predictUnit(place: Workplace, job: string, unit: number): Promise<Uint8Array> {
  const plan = await readPlan<ScorePlan>(place, job);
  const scorer = await place.remember(
    plan.modelHash,
    async () => new BatchScorer(fromJson(await place.store.read(modelCopyAddress(job)))),
  );
  const scored = { bytes: 0, unseen: plan.scoredColumns.map(() => 0) };
  const pending: Uint8Array[] = [];
  const pieces = readPieces(place, job, unit, (index) => {
    const features = plan.scoredColumns.map((name) => index.require(name, "a feature of the model"));
    const kept = plan.keep.map((name) => index.require(name, "named in `keep`"));
    return (batch) => pending.push(Buffer.from(scorer.lines(batch, features, kept, scored.unseen)));
  });
  async function* chunks(): AsyncGenerator<Uint8Array> {
    for await (const _piece of pieces) {
      const chunk = Buffer.concat(pending.splice(0));
      scored.bytes += chunk.length;
      yield chunk;
    }
  }
  await place.store.write(scoresAddress(job, unit), chunks());
  return toJson(scored satisfies Scored);
}
