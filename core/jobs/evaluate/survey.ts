import { MOST_CLASSES } from "../../model/format.js";
import type { Batch } from "../../table/batch.js";
import { readColumn } from "../../table/read-column.js";
import { toClass } from "../../table/values.js";
import { fromJson, toJson } from "../envelope.js";
import { readAhead } from "../read-ahead.js";
import type { Layout } from "../scan/layout.js";
import { readRows } from "../scan/read-rows.js";
import { readPlan } from "../scan/scan-plan.js";
import { unitAddress } from "../table-job.js";
import type { Workplace } from "../workplace.js";
import { type EvaluatePlan, labelColumn } from "./plan.js";

export const SURVEY = { round: 0, pass: 0 };

/** What a column of labels or scores holds. Missing cells are left for the next Map to report. */
export interface Census {
  numbers: number;
  words: number;
  /** Its distinct values. Once there are more than classes may be, no others are added. */
  readonly classes: Set<string>;
}

export type Survey = readonly [labels: Census, scores: Census];

const noCensus = (): Census => ({ numbers: 0, words: 0, classes: new Set() });
const noSurvey = (): Survey => [noCensus(), noCensus()];

function addCells(census: Census, batch: Batch, column: number): void {
  const { ids, cells } = readColumn(batch, column);
  for (let row = 0; row < batch.rows; row++) {
    const kind = ids && ids[row] >= 0 ? cells[ids[row]].kind : "number";
    if (kind === "number" || kind === "unclear") census.numbers++;
    else if (kind !== "missing") census.words++;
  }
  if (census.classes.size > MOST_CLASSES) return;
  for (const text of batch.words(column).texts) {
    const name = toClass(text, batch.style);
    if (name !== undefined) census.classes.add(name);
  }
}

/** Finds out what the task is, where no classifier says so. */
export async function surveyUnit(place: Workplace, job: string, unit: number): Promise<Uint8Array> {
  const plan = await readPlan<EvaluatePlan>(place, job);
  const [labels, scores] = noSurvey();
  await readRows(place, job, unit, {
    columns: plan.expected.columns,
    open(index, dialect) {
      const label = labelColumn(plan, index, dialect);
      const score = plan.score === undefined ? undefined : index.requireAny(plan.score, "the score");
      return {
        screen() {},
        visit(batch) {
          addCells(labels, batch, label);
          if (score !== undefined) addCells(scores, batch, score);
        },
      };
    },
  });
  return toJson([labels, scores].map((census) => ({ ...census, classes: [...census.classes] })));
}

export async function mergeSurveys({ store }: Workplace, job: string, { partitions }: Layout): Promise<Survey> {
  const survey = noSurvey();
  for await (const bytes of readAhead(partitions.keys(), 16, (unit) => store.read(unitAddress(job, unit, SURVEY)))) {
    for (const [at, own] of fromJson<(Omit<Census, "classes"> & { classes: string[] })[]>(bytes).entries()) {
      survey[at].numbers += own.numbers;
      survey[at].words += own.words;
      if (survey[at].classes.size <= MOST_CLASSES) for (const name of own.classes) survey[at].classes.add(name);
    }
  }
  return survey;
}
