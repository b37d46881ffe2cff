import * as z from "zod";
import { batchingShape, divisionShape, executionShape } from "./execution.js";
import { learningShape } from "./learning.js";
import { readingShape } from "./reading.js";
import { type Checked, names, pick, text, whole } from "./values.js";

const columnShape = {
  label: text.optional().describe("The column to predict. libsvm and a header file need none."),
  weight: text.optional().describe("A column of sample weights."),
  categorical: names.describe("Columns to treat as categories although they hold numbers."),
  ignore: names.describe("Columns to leave out."),
};

/** The one definition of a training job: its type, its checks, its flags and the execution input. */
export const trainSchema = z.strictObject({
  data: text.describe("A file, a folder or a glob, on disk or at an s3:// address."),
  output: text.describe("The folder for the model."),
  validation: text.optional().describe("Held-out data, whose loss is reported each round."),
  initialModel: text.optional().describe("A model to continue from, on the same or on new data."),
  featureWeightsFile: text.optional().describe("A weight on each line, for each column in the data's order."),
  report: z.boolean().default(true).describe("Whether report.html is written beside the model."),
  ...columnShape,
  ...readingShape,
  ...learningShape,
  ...executionShape,
  ...divisionShape,
  ...batchingShape,
  maxCost: z
    .number()
    .gt(0)
    .max(1e6)
    .optional()
    .describe("In the cloud: refuse or stop the job above so many US dollars."),
});

export const estimateSchema = trainSchema.extend({
  output: trainSchema.shape.output.optional(),
  lanes: whole(1, 40).optional().describe("The stack's lanes. The default is 8, or with --cloud the deployed stack's."),
  laneMemory: whole(1024, 10240).optional().describe("Each lane's MiB. The default is 3008, or the deployed stack's."),
});

export type TrainJob = z.output<typeof trainSchema>;
export type ColumnOptions = Checked<typeof columnShape>;

export const columnOptions = (job: TrainJob): ColumnOptions => pick(job, columnShape);
