import * as z from "zod";
import { InputError } from "../core/errors.js";
import { scoringShape } from "../core/jobs/options/score.js";
import { within } from "../core/jobs/store.js";
import { StoredModel } from "../core/jobs/stored-model.js";
import { CellReader, scoresByRow } from "../core/model/rows.js";
import type { PredictAnswer } from "../platform/cloud/predict.js";
import type { Environment } from "./environment.js";

const requestSchema = z.strictObject({
  model: z.string().regex(/^[^/.][^/]*$/),
  rows: z.array(z.record(z.string(), z.unknown())),
  ...scoringShape,
});

/** Scores a few rows in a direct call. The latest models stay loaded while their ETags are the same. */
export async function predict({ place, settings, observer }: Environment, event: unknown): Promise<PredictAnswer> {
  try {
    const request = requestSchema.safeParse(event);
    if (!request.success) {
      const form = `{"model": NAME, "rows": [{COLUMN: CELL}]}, where NAME is one folder under ${settings.prefixes.models}`;
      throw new InputError(`The request is wrong at "${request.error.issues[0].path.join(".")}". Its form is ${form}`);
    }
    const folder = `s3://${settings.dataBucket}/${settings.prefixes.models}${request.data.model}/`;
    const version = (await place.store.stat(within(folder, "model.json")))?.version;
    const { model, reader } = await place.remember(`${folder}@${version}`, async () => {
      const stored = await StoredModel.open(place.store, folder);
      return { model: stored, reader: new CellReader(stored.file) };
    });
    const block = model.scorer.start(reader.fromRows(request.data.rows), request.data);
    await model.addParts([block]);
    const scores = scoresByRow(model.file, model.scorer.finish(block, request.data));
    observer.measure({ RowsScored: scores.length });
    return { scores };
  } catch (error) {
    if (error instanceof InputError) return { problem: error.message };
    throw error;
  }
}
