import { InputError, quote } from "../../errors.js";
import { ColumnIndex } from "../../table/columns.js";
import { type CopyForm, checkCopyName, copyForm, extensionOf } from "../../table/copy-form.js";
import type { HeaderFile } from "../../table/header-file.js";
import { LIBSVM_LABEL } from "../../table/libsvm.js";
import type { Engine } from "../capacity.js";
import type { Cursor } from "../cursor.js";
import type { CopyJob } from "../options/prepare.js";
import { readingOptions } from "../options/reading.js";
import { refuseOverwriting } from "../overwriting.js";
import { listInputs } from "../scan/inputs.js";
import { distinctHeaders, type Layout } from "../scan/layout.js";
import { readSmallFile, resolveReading } from "../scan/reading-options.js";
import type { ScanPlan } from "../scan/scan-plan.js";
import { within } from "../store.js";
import { scanOf, startJob } from "../table-job.js";
import type { Workplace } from "../workplace.js";
import { parseScaling, type Scaling } from "./scaling.js";
import { parseWeightSteps, WEIGHT_COLUMN, type WeightSteps } from "./weight-steps.js";

export interface CopyPlan extends ScanPlan {
  readonly kind: "copy";
  readonly job: CopyJob;
  readonly label?: string;
  readonly headerFile?: HeaderFile;
  /** The tables to write: one, or train and test. */
  readonly outputs: readonly string[];
  /** For the extended header file or the parameters. */
  readonly sideOutput?: string;
  readonly steps?: WeightSteps;
  readonly savedScaling?: Scaling;
}

const beside = (output: string, ending: string): string => `${output.replace(/\.\w+$/, "")}.${ending}`;

/** A folder gets files with the ending of the first input. */
function outputsOf({ command, output }: CopyJob, firstInput: string): string[] {
  const named = (stem: string): string => within(output, `${stem}.${extensionOf(firstInput) || "txt"}`);
  if (command === "split") return [named("train"), named("test")];
  checkCopyName(output);
  return [/\/$|^s3:\/\/[^/]+$/.test(output) ? named("data") : output];
}

function sideOutputOf(job: CopyJob, output: string): string | undefined {
  if (job.command === "scale" && job.parameters === undefined)
    return job.parametersOutput ?? beside(output, "parameters.csv");
  if (job.command !== "weight" || job.headerFile === undefined) return undefined;
  return job.headerOutput ?? beside(output, "header.txt");
}

function checkOptions(job: CopyJob): void {
  if (job.command === "weight" && job.headerOutput !== undefined && job.headerFile === undefined)
    throw new InputError("Option headerOutput needs a headerFile to extend.");
  if ((job.command === "sample" || job.command === "split") && job.label !== undefined && !job.stratify)
    throw new InputError("Option label is only for stratify (--stratify).");
  if (job.command === "scale" && job.parameters !== undefined && (job.parametersOutput ?? job.columns[0]) !== undefined)
    throw new InputError(
      "Option parameters names the columns and has their figures, so it takes neither columns nor parametersOutput.",
    );
}

async function readSaved(
  { store, kernels }: Workplace,
  job: CopyJob,
): Promise<Pick<CopyPlan, "steps" | "savedScaling">> {
  if (job.command === "weight")
    return { steps: parseWeightSteps(job.steps, await readSmallFile(store, job.steps, "steps file")) };
  if (job.command !== "scale" || job.parameters === undefined) return {};
  const saved = parseScaling(kernels, job.parameters, await readSmallFile(store, job.parameters, "file of parameters"));
  if (saved.method !== (job.method ?? saved.method))
    throw new InputError(`Option method is ${job.method}, and ${job.parameters} is for ${saved.method}.`);
  return { savedScaling: saved };
}

export async function planCopy(place: Workplace, engine: Engine, job: CopyJob, from: Cursor): Promise<Cursor> {
  const { store } = place;
  checkOptions(job);
  const inputs = await listInputs(store, job.data, "data", engine.work);
  const outputs = outputsOf(job, inputs.files[0].address);
  const sideOutput = sideOutputOf(job, outputs[0]);
  const others = [
    job.headerFile,
    "steps" in job ? job.steps : undefined,
    "parameters" in job ? job.parameters : undefined,
  ];
  await refuseOverwriting(
    store,
    [...inputs.files.map(({ address }) => address), ...others.flatMap((address) => address ?? [])],
    [...outputs, ...(sideOutput === undefined ? [] : [sideOutput])],
  );
  const { reading, headerFile } = await resolveReading(store, readingOptions(job));
  const saved = await readSaved(place, job);
  const label = job.label ?? headerFile?.names[0];
  const scaled = saved.savedScaling?.columns.map(([name]) => name) ?? ("columns" in job ? job.columns : []);
  const plan: CopyPlan = {
    kind: "copy",
    ...scanOf(engine, job, inputs),
    reading,
    expected: { columns: [...(label === undefined ? [] : [label]), ...scaled] },
    ...{ job, label, headerFile, outputs, sideOutput, ...saved },
  };
  return startJob(store, engine, plan, from, job.output);
}

/** The first file's columns, as the copy has them before any is added. */
export function formOf({ outputs, headerFile }: CopyPlan, { dialects }: Layout): CopyForm {
  return copyForm(dialects[0], outputs[0], headerFile !== undefined);
}

/** The first file's own spelling of the label, if the command reads one. */
export function labelOf({ job, label }: CopyPlan, layout: Layout): string | undefined {
  if ("stratify" in job && !job.stratify) return undefined;
  const [{ file, columns, format }] = distinctHeaders(layout, "data");
  const name = label ?? (format === "libsvm" ? LIBSVM_LABEL : undefined);
  if (name === undefined && job.command !== "scale") throw new InputError("Option label (--label) is required.");
  return name === undefined ? undefined : columns[new ColumnIndex(file, columns).require(name, "the label")];
}

export function checkCopiedTable(plan: CopyPlan, layout: Layout): void {
  const { command, data } = plan.job;
  if (layout.rows.data === 0) throw new InputError(`${data} has no rows.`);
  const form = formOf(plan, layout);
  const names = form.columns.map(({ name }) => name).filter(Boolean);
  const headers = distinctHeaders(layout, "data");
  labelOf(plan, layout);
  for (const { file, columns, format } of headers) {
    if (form.format === "libsvm" && (format !== "libsvm" || names.length > layout.dialects[0].columns.length))
      throw new InputError(
        `Only the lines of libsvm can be written as libsvm, and ${file} has other columns. Name a .csv output.`,
      );
    const index = new ColumnIndex(file, columns, names);
    for (const name of names) index.require(name, `a column of ${headers[0].file}`);
    const extra = columns.find((name, column) => name !== "" && !index.used[column]);
    if (extra !== undefined)
      throw new InputError(`${headers[0].file} has no column ${quote(extra)} (a column of ${file}).`);
  }
  if (form.format === "libsvm" && (command === "weight" || command === "scale"))
    throw new InputError(
      `libsvm has no place for ${command === "weight" ? "a weight" : "a zero that is scaled"}. Name a .csv output.`,
    );
  if (command === "weight" && new ColumnIndex(data, names).find(WEIGHT_COLUMN) !== undefined)
    throw new InputError(`${data} has a column ${quote(WEIGHT_COLUMN)} already.`);
}
