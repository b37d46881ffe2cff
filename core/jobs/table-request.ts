import { InputError, quote } from "../errors.js";
import { suggest } from "../suggest.js";
import type { Engine } from "./capacity.js";
import type { Call, Cursor } from "./cursor.js";
import { ENCODE_JOB } from "./encoded/job.js";
import { planEncoding } from "./encoded/plan.js";
import { EVALUATE } from "./evaluate/job.js";
import { planEvaluation } from "./evaluate/plan.js";
import { TABLE_SCHEMAS } from "./options/commands.js";
import type { EvaluateJob } from "./options/evaluate.js";
import { isObject, parseOptions } from "./options/parse.js";
import type { CopyJob, PrepareJob } from "./options/prepare.js";
import type { ScoreJob } from "./options/score.js";
import { COPY_JOB } from "./prepare/job.js";
import { planCopy } from "./prepare/plan.js";
import { readLayout } from "./scan/layout.js";
import { readPlan, type ScanPlan } from "./scan/scan-plan.js";
import { commit } from "./score/commit.js";
import { checkScoredTable, planScoring, type ScorePlan } from "./score/plan.js";
import { predictUnit, scoredAddress } from "./score/predict-step.js";
import type { TableJob } from "./table-job.js";
import type { Workplace } from "./workplace.js";

// The jobs that Score's graph runs.

/** A job's checked options, with the name of its command. It is also the input of an execution. */
export type TableRequest =
  | (ScoreJob & { readonly command: "score" })
  | (EvaluateJob & { readonly command: "evaluate" })
  | (PrepareJob<"encode"> & { readonly command: "encode" })
  | CopyJob;

/** Checks a job. Its options may repeat the command, as an execution's input does. */
export function parseRequest(command: unknown, input: unknown): TableRequest {
  const [name, known] = [String(command), Object.keys(TABLE_SCHEMAS)];
  if (!known.includes(name))
    throw new InputError(
      `There is no command ${quote(name)}.${suggest(name, known) || ` There are ${known.join(", ")}.`}`,
    );
  const { command: named = name, ...options } = isObject(input) ? input : {};
  if (named !== name) throw new InputError(`The options are those of ${quote(String(named))}, not of ${name}.`);
  const schema = TABLE_SCHEMAS[name as keyof typeof TABLE_SCHEMAS];
  return { ...parseOptions(schema, isObject(input) ? options : input), command: name } as TableRequest;
}

export function planRequest(place: Workplace, engine: Engine, request: TableRequest, from: Cursor): Promise<Cursor> {
  if (request.command === "score") return planScoring(place.store, engine, request, from);
  if (request.command === "evaluate") return planEvaluation(place.store, engine, request, from);
  if (request.command !== "encode") return planCopy(place, engine, request, from);
  const { command: _encode, ...job } = request;
  return planEncoding(place.store, engine, job, from);
}

const SCORE: TableJob<ScorePlan> = {
  start(plan, layout) {
    checkScoredTable(plan, layout);
    return { round: 0, pass: 0 };
  },
  units: async (place, job) => (await readLayout(place, job)).partitions.length,
  address: scoredAddress,
  work: predictUnit,
  reduce: commit,
};

const JOBS = { score: SCORE, evaluate: EVALUATE, copy: COPY_JOB, encode: ENCODE_JOB };

export async function tableJobOf(place: Workplace, job: string): Promise<TableJob<ScanPlan>> {
  return JOBS[(await readPlan<ScanPlan & { kind: keyof typeof JOBS }>(place, job)).kind];
}

/** Commit: the reducer after every Predict Map. */
export async function reduceTableJob(place: Workplace, cursor: Cursor, call: Call): Promise<Cursor> {
  return (await tableJobOf(place, cursor.job)).reduce(place, cursor, call);
}
