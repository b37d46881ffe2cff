import * as z from "zod";
import { InputError } from "../errors.js";
import { suggest } from "../suggest.js";
import { FORMATS } from "../table/dialect.js";
import { learningShape, names, whole } from "./learning-options.js";

export const text = z.string().min(1);
const autoOr = (amount: z.ZodNumber): z.ZodDefault<z.ZodUnion<readonly [z.ZodLiteral<"auto">, z.ZodNumber]>> =>
  z.union([z.literal("auto"), amount]).default("auto");

const columnShape = {
  label: text.optional().describe("The column to predict. libsvm and a header file need none."),
  weight: text.optional().describe("A column of sample weights."),
  categorical: names.describe("Columns to treat as categories although they hold numbers."),
  ignore: names.describe("Columns to leave out."),
};

export const readingShape = {
  format: z.enum(FORMATS).optional().describe("The files' format, if not the one that their content shows."),
  delimiter: text.max(64).optional().describe("Any string, or tab. Comma, tab, semicolon and bar are detected."),
  quoting: z.boolean().optional().describe("false makes quotes plain text."),
  encoding: text.optional().describe("Such as windows-1251. UTF-8, UTF-16 and Western European text are detected."),
  lineEnd: z.enum(["lf", "crlf", "cr"]).optional().describe("The only line end. Without it, all three are."),
  header: z.boolean().optional().describe("Whether the files have a header. Without one, columns are named 0, 1, 2..."),
  headerFile: text.optional().describe("A boosted_trees header file, which names the columns of tab-separated data."),
  skipLines: whole(0, 10_000).optional().describe("The lines above the header, if they are not detected."),
  indexColumn: z
    .boolean()
    .optional()
    .describe("Whether the first column is an index to leave out. It is if it has no name."),
  indexBase: whole(0, 1).optional().describe("libsvm's first index, when a model with named columns scores it."),
  decimalMark: z.enum([".", ","]).optional().describe("Needed where no number shows it."),
  dateOrder: z.enum(["dayFirst", "monthFirst"]).optional().describe("Needed where no date shows it."),
  missing: z.array(z.string()).optional().describe("The spellings of a missing cell, in place of the usual ones."),
  badRows: z.enum(["fail", "skip"]).default("fail").describe("skip leaves bad rows out, and counts and lists them."),
};

export const executionShape = {
  partitions: autoOr(whole(1, 1_000_000)).describe("How many parts the rows are divided into."),
  threads: autoOr(whole(1, 256)).describe("Threads in this process, or in each lane."),
  memory: autoOr(whole(1, 2 ** 30)).describe("The memory budget in MiB, of this process or of each lane."),
};

const divisionShape = {
  parallel: z
    .enum(["auto", "data", "feature"])
    .default("auto")
    .describe("Whether each worker has some of the rows, or some of the features."),
  reducers: autoOr(whole(1, 256)).describe("How many share the adding and searching of data-parallel histograms."),
  storage: z
    .enum(["auto", "dense", "sparse"])
    .default("auto")
    .describe("Whether columns are stored whole, or without their commonest value."),
};

const batchingShape = {
  histogramMemory: autoOr(z.number().gt(0).max(1024)).describe(
    "MiB of histograms in one pass. More nodes wait for the next.",
  ),
  treeBatch: autoOr(whole(1, 10_000)).describe("How many of a forest's trees grow together."),
  subtreeRows: autoOr(whole(0, 2 ** 31)).describe(
    "A node of a forest or tree with so few rows is finished by one worker. 0 is never.",
  ),
  subtreeBatch: autoOr(whole(1, 2 ** 31)).describe("The most sub-trees whose rows move in one pass."),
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

/** The options of a training job that name something to read. */
export const INPUT_OPTIONS = ["data", "validation", "headerFile", "featureWeightsFile", "initialModel"] as const;

export type TrainOptions = z.input<typeof trainSchema>;
export type TrainJob = z.output<typeof trainSchema>;
export type EstimateOptions = z.input<typeof estimateSchema>;
export type DivisionOptions = Pick<TrainJob, keyof typeof divisionShape>;
export type BatchingOptions = Pick<TrainJob, keyof typeof batchingShape>;
export type ExecutionOptions = Pick<TrainJob, keyof typeof executionShape>;
export type GivenReading = Pick<TrainJob, keyof typeof readingShape>;
export type ColumnOptions = Pick<TrainJob, keyof typeof columnShape>;
export type LearningOptions = Pick<TrainJob, keyof typeof learningShape>;

function pick<Shape extends object>(
  job: Partial<TrainJob>,
  shape: Shape,
): Pick<TrainJob, keyof Shape & keyof TrainJob> {
  return Object.fromEntries(Object.keys(shape).map((name) => [name, job[name as keyof TrainJob]])) as TrainJob;
}

export const readingOptions = (job: GivenReading): GivenReading => pick(job, readingShape);
export const columnOptions = (job: TrainJob): ColumnOptions => pick(job, columnShape);
export const divisionOptions = (job: TrainJob): DivisionOptions => pick(job, divisionShape);
export const batchingOptions = (job: TrainJob): BatchingOptions => pick(job, batchingShape);
export const learningOptions = (job: TrainJob): LearningOptions => pick(job, learningShape);

type JsonSchema = z.core.JSONSchema.JSONSchema;

/** Each option of a job, as JSON Schema. */
export function describeOptions(schema: z.ZodObject): [name: string, rule: JsonSchema][] {
  return Object.entries(z.toJSONSchema(schema, { io: "input" }).properties as Record<string, JsonSchema>);
}

/** What an option accepts, in words. */
export function accepts(rule: JsonSchema): string {
  if (rule.anyOf) return rule.anyOf.map(accepts).join(" or ");
  if (rule.const !== undefined || rule.enum)
    return (rule.enum ?? [rule.const])
      .map((value) => (/^\w+$/.test(String(value)) ? value : `"${value}"`))
      .join(" or ");
  if (rule.type === "array")
    return (rule.items as JsonSchema).enum ? `a list of ${accepts(rule.items as JsonSchema)}` : "a list of names";
  if (rule.type === "object") return "name=number pairs (in JSON, an object)";
  if (rule.type === "boolean") return "true or false";
  if (rule.type !== "number" && rule.type !== "integer") return "text";
  const from = rule.minimum === undefined ? `above ${rule.exclusiveMinimum} and` : `from ${rule.minimum}`;
  const to =
    rule.maximum === undefined
      ? `below ${rule.exclusiveMaximum}`
      : `${rule.minimum === undefined ? "up " : ""}to ${rule.maximum}`;
  return `${rule.type === "integer" ? "a whole number" : "a number"} ${from} ${to}`;
}

export function flagOf(option: string): string {
  return `--${option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** Checks a job and fills in its defaults. */
export function parseOptions<Schema extends z.ZodObject>(schema: Schema, input: unknown): z.output<Schema> {
  const parsed = schema.safeParse(input);
  if (parsed.success) return parsed.data;
  const { issues } = parsed.error;
  for (const issue of issues) {
    if (issue.code !== "unrecognized_keys" || issue.path.length > 0) continue;
    throw new InputError(
      `Unknown option ${JSON.stringify(issue.keys[0])}.${suggest(issue.keys[0], Object.keys(schema.shape))}`,
    );
  }
  const option = describeOptions(schema).find(([name]) => name === issues[0].path[0]);
  if (!option) throw new InputError("The options must be a JSON object.");
  const [name, rule] = option;
  const given = (input as Record<string, unknown>)[name];
  if (given === undefined) throw new InputError(`Option ${name} (${flagOf(name)}) is required. ${rule.description}`);
  const shown = typeof given === "number" || typeof given === "bigint" ? String(given) : JSON.stringify(given);
  throw new InputError(`Option ${name} (${flagOf(name)}) must be ${accepts(rule)}, not ${shown?.slice(0, 80)}.`);
}
