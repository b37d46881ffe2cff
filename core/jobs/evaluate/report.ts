import * as z from "zod";
import { count, quote } from "../../errors.js";
import type { Evaluation } from "../../evaluate/evaluation.js";
import { DRAWN_DEPTH, type LearningCurves, type ReportContent } from "../../evaluate/report/content.js";
import { ALGORITHMS } from "../../model/format.js";
import { fromJson } from "../envelope.js";
import { baseName, costsOf, headlinesOf, learningCurves, modelPhrase, readingOf, reportBytes } from "../report.js";
import { modelCopyAddress } from "../score/scoring-queue.js";
import { readIfPresent, type Store } from "../store.js";
import { besideModel, StoredModel } from "../stored-model.js";
import type { EvaluatePlan } from "./plan.js";
import type { EvaluateResult } from "./result.js";

const loss = z.number().nullable();
const runSchema = z.object({
  ...{ modelHash: z.string(), algorithm: z.enum(ALGORITHMS), metric: z.string() },
  ...{ rows: z.number(), validationRows: z.number() },
  history: z.array(
    z.object({ round: z.number(), trainingLoss: loss, validationLoss: loss, outOfBagLoss: loss.optional() }),
  ),
});

/** From the `run.json` beside the model, if it is whole and belongs to that model. */
async function curvesOf(store: Store, address: string, hash: string): Promise<LearningCurves[]> {
  const bytes = await readIfPresent(store, besideModel(address, "run.json"));
  try {
    const run = bytes && runSchema.parse(fromJson(bytes));
    return run?.modelHash === hash ? learningCurves(run) : [];
  } catch {
    return [];
  }
}

async function modelOf(store: Store, job: string, address: string, hash: string): Promise<ReportContent["model"]> {
  const stored = new StoredModel(store, fromJson(await store.read(modelCopyAddress(job))), address);
  const { file } = stored;
  const firstTree = file.parts
    ? (await stored.reader()).unpack((await stored.treesOf(0))[0], DRAWN_DEPTH)
    : file.trees.at(0);
  return { file, hash, firstTree };
}

export async function evaluationReport(
  store: Store,
  job: string,
  plan: EvaluatePlan,
  result: EvaluateResult,
  evaluation: Evaluation,
): Promise<Uint8Array> {
  const { data, label, score = "", weight } = plan;
  const model = plan.model && (await modelOf(store, job, plan.model.address, plan.model.hash));
  const which = `all ${count(result.rows, "row")}`;
  const facts = [
    ["Data", `${baseName(data)}: ${count(result.rows, "row")}`] as const,
    ["Label", quote(label)] as const,
  ];
  return reportBytes({
    title: `Predicting ${label}`,
    subtitle: `${model ? modelPhrase(model.file) : `The column ${quote(score)}`}, evaluated on ${baseName(data)}.`,
    headlines: headlinesOf(result, which),
    performance: { evaluation, rows: `From ${which} of ${baseName(data)}${weight === undefined ? "" : ", weighted"}.` },
    learning: plan.model ? await curvesOf(store, plan.model.address, plan.model.hash) : [],
    model,
    reading: readingOf(result, facts, weight),
    costs: costsOf(result),
  });
}
