import { featureOf } from "../../bins/column-bins.js";
import { type BinnedFeature, binsOf } from "../../bins/features.js";
import { precisionWarnings } from "../../learn/precision.js";
import { busyLanes } from "../capacity.js";
import type { Cursor } from "../cursor.js";
import { skippedWarnings } from "../scan/bad-rows.js";
import { readLayout } from "../scan/layout.js";
import { readPlan } from "../scan/scan-plan.js";
import type { Workplace } from "../workplace.js";
import { schemaOf } from "./assemble-model.js";
import { chooseStorage } from "./bin-column.js";
import { dictionaryUnits } from "./dictionary-step.js";
import { type Findings, findBins } from "./find-bins.js";
import { joinSchemas, readInitialModel } from "./initial-model.js";
import { minCategoryRowsOf } from "./learning-settings.js";
import type { TrainPlan } from "./plan.js";
import { poseProblem } from "./pose-problem.js";
import { rolesOf } from "./roles.js";
import { type ColumnSummary, writeStudy } from "./study.js";

function featuresOf(plan: TrainPlan, { columns, rows, countedRows }: Findings): BinnedFeature[] {
  const features = columns.map((bins) => featureOf(bins, countedRows, minCategoryRowsOf(plan.learning)));
  const inProportion = ({ entries = 0, ...feature }: BinnedFeature): BinnedFeature => ({
    ...feature,
    entries: Math.ceil((entries * rows) / countedRows),
  });
  return chooseStorage(countedRows === rows ? features : features.map(inProportion), plan, rows);
}

/** ChooseBins: once the bins are found, poses the learner's problem and divides the work. */
export async function chooseBins(place: Workplace, cursor: Cursor): Promise<Cursor> {
  const { job } = cursor;
  const plan = await readPlan<TrainPlan>(place, job);
  const layout = await readLayout(place, job);
  const found = await findBins(place, cursor, plan, layout);
  if ("again" in found) {
    const lanes = found.again.stage ? busyLanes(plan.capacity, dictionaryUnits(plan, layout)) : cursor.lanes;
    return { ...cursor, next: "Profile", position: found.again, lanes };
  }

  const { classes, labels, labelSample, skipped, heldOut, known, missingCells } = found;
  const features = featuresOf(plan, found);
  const initial = await readInitialModel(place, job, plan);
  if (initial) joinSchemas(initial, plan, schemaOf(features));
  const problem = poseProblem(place.kernels, plan, layout, { features, classes, labels, labelSample, initial });
  const warnings = [...found.warnings, ...skippedWarnings(skipped, "row"), ...precisionWarnings(labels, problem)];
  const columns = found.columns.map(
    (bins, at): ColumnSummary => ({
      name: bins.name,
      type: bins.type,
      missing: missingCells?.[at] ?? bins.missing,
      bins: binsOf(features[at]) - 1,
      rareCategories: (bins.type === "category" && bins.distinct - bins.categories.length) || undefined,
    }),
  );
  const { label } = rolesOf(plan, layout);
  await writeStudy(
    place,
    job,
    { problem, classes, label, dateOrder: known.dateOrder, skipped, heldOut, warnings },
    columns,
  );
  const lanes = busyLanes(plan.capacity, layout.partitions.length);
  return { ...cursor, next: "Encode", position: { round: 0, pass: 0 }, lanes, notes: warnings };
}
