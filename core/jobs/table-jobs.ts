import type { ZodObject } from "zod";
import { InputError, quote } from "../errors.js";
import { suggest } from "../suggest.js";
import type { Engine } from "./capacity.js";
import type { Call, Cursor } from "./cursor.js";
import { COPY_JOB } from "./data/job.js";
import { type CopyJob, DATA_SCHEMAS, type DataJob } from "./data/options.js";
import { planCopy } from "./data/plan.js";
import { ENCODE_JOB } from "./encoded/job.js";
import { planEncoding } from "./encoded/plan.js";
import { EVALUATE } from "./evaluate/job.js";
import { type EvaluateJob, evaluateSchema } from "./evaluate/options.js";
import { planEvaluation } from "./evaluate/plan.js";
import { parseOptions } from "./options.js";
import { readLayout } from "./scan/layout.js";
import { readPlan, type ScanPlan } from "./scan/scan-plan.js";
import { commit } from "./score/commit.js";
import { checkScoredTable, planScoring, type ScorePlan } from "./score/plan.js";
import { predictUnit, scoredAddress } from "./score/predict-step.js";
import { type ScoreJob, scoreSchema } from "./score/score-options.js";
import type { TableJob } from "./table-job.js";
import type { Workplace } from "./workplace.js";

// The jobs that Score's graph runs.

const SCHEMAS = { score: scoreSchema, evaluate: evaluateSchema, ...DATA_SCHEMAS } satisfies Record<string, ZodObject>;

/** A job's checked options, with the name of its command. It is also the input of an execution. */
export type TableRequest =
  | (ScoreJob & { readonly command: "score" })
  | (EvaluateJob & { readonly command: "evaluate" })
  | (DataJob<"encode"> & { readonly command: "encode" })
  | CopyJob;

/** The options that name something to read, or to write. */
export const READ_OPTIONS = ["data", "model", "headerFile", "steps", "parameters", "dictionaries"] as const;
export const WRITE_OPTIONS = ["output", "headerOutput", "parametersOutput"] as const;

export function addressesIn<Option extends string>(
  request: TableRequest,
  options: readonly Option[],
): [option: Option, address: string][] {
  const given = request as unknown as Partial<Record<Option, string>>;
  return options.flatMap((option) =>
    given[option] === undefined ? [] : [[option, given[option]] as [Option, string]],
  );
}

export function parseRequest(command: unknown, options: unknown): TableRequest {
  const name = String(command);
  if (!Object.hasOwn(SCHEMAS, name))
    throw new InputError(
      `There is no command ${quote(name)}.${suggest(name, Object.keys(SCHEMAS)) || ` There are ${Object.keys(SCHEMAS).join(", ")}.`}`,
    );
  return { ...parseOptions(SCHEMAS[name as keyof typeof SCHEMAS], options), command: name } as TableRequest;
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
