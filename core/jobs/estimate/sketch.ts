import { binsOf, valueBinsFor } from "../../bins/features.js";
import { InputError } from "../../errors.js";
import type { Batch } from "../../table/batch.js";
import type { Dialect } from "../../table/dialect.js";
import { cellDecoder } from "../../table/encoding.js";
import type { ByteSource } from "../../table/parquet-reader.js";
import { countText, readText } from "../../table/text-formats.js";
import { readCell } from "../../table/values.js";
import { MIB } from "../capacity.js";
import type { Manifest } from "../encoded/manifest.js";
import { codePageFor, openText } from "../scan/index-step.js";
import { workingColumns } from "../scan/partitioning.js";
import { isParquet, needsUnpacking, openSource, unpacked } from "../scan/source.js";
import { encodedBins } from "../train/learning-settings.js";
import type { Draft, TrainPlan } from "../train/plan.js";
import { rolesIn, withLabel } from "../train/roles.js";
import type { Workplace } from "../workplace.js";

/** A table's size and kind, as far as the start of its largest file tells. */
export interface Sketch {
  /** Bytes of content for each stored byte. */
  readonly expansion: number;
  readonly unpacks: boolean;
  readonly bytesPerRow: number;
  readonly columns: number;
  readonly features: number;
  /** Of all features together. */
  readonly bins: number;
  /** Of a libsvm table that would be stored sparse. */
  readonly entriesPerRow?: number;
  /** Planes of statistics: one for each class, or more for the full hessian. */
  readonly outputs: number;
  /** 1 for a regression. */
  readonly classes: number;
}

interface Sample extends Pick<Sketch, "expansion" | "unpacks" | "bytesPerRow"> {
  readonly dialect: Pick<Dialect, "format" | "columns">;
  read(columns: number[], visit: (batch: Batch) => void): void | Promise<void>;
}

async function firstText(file: ByteSource, plan: TrainPlan): Promise<{ text: Uint8Array; expansion: number }> {
  const head = { ...file, size: Math.min(file.size, MIB) };
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  try {
    for await (const chunk of unpacked(head, plan.reading, 65536, {})) {
      if (bytes < MIB) chunks.push(chunk);
      bytes += chunk.length;
    }
  } catch (error) {
    // The head of a longer file ends in mid-stream.
    if (head.size === file.size || bytes === 0 || !(error instanceof InputError)) throw error;
  }
  return { text: Buffer.concat(chunks), expansion: bytes / head.size };
}

async function sampleText(place: Workplace, plan: TrainPlan, file: ByteSource): Promise<Sample> {
  const { text, expansion } = await firstText(file, plan);
  const opening = await openText(place, plan, {
    name: file.name,
    size: text.length,
    read: async (start, end) => text.subarray(start, end),
  });
  if (!opening) throw new InputError(`${file.name} has no rows.`);
  const body = text.subarray(opening.start);
  const origin = { file: file.name, line: opening.line, style: {}, decode: await cellDecoder(codePageFor(plan)) };
  const names = new Set<string>();
  const [{ rows }] = countText(place.kernels, body, opening.dialect, origin, names);
  if (rows === 0) throw new InputError(`${file.name} has no rows.`);
  const dialect = { ...opening.dialect, columns: [...opening.dialect.columns, ...names] };
  return {
    dialect,
    expansion,
    unpacks: await needsUnpacking(file, plan.reading),
    bytesPerRow: body.length / rows,
    read: (_columns, visit) => readText(place.kernels, body, dialect, origin, visit),
  };
}

async function sampleParquet(file: ByteSource): Promise<Sample> {
  const parquet = await (await import("../../table/parquet-reader.js")).ParquetFile.open(file);
  const [rows, bytes] = (["rows", "bytes"] as const).map((figure) =>
    parquet.groups.reduce((sum, group) => sum + group[figure], 0),
  );
  if (rows === 0) throw new InputError(`${file.name} has no rows.`);
  return {
    dialect: { format: "parquet", columns: parquet.columns },
    expansion: bytes / file.size,
    unpacks: false,
    bytesPerRow: bytes / rows,
    read: (columns, visit) => parquet.read(0, parquet.groups[0].rows, columns, {}, visit),
  };
}

function outputsFor({ learning: { algorithm, multiclass } }: TrainPlan, classes: number): number {
  if (classes <= 2 || algorithm !== "boosting") return 1;
  return multiclass === "full" ? (classes * (classes + 1)) / 2 : classes;
}

/** Encoded data says all of it exactly. */
function sketchEncoded(plan: TrainPlan, { features, partitions, classes: names }: Manifest): Sketch {
  const blocks = partitions.flatMap((partition) => partition.blocks);
  const [bytes, rows, entries] = [0, 1, 2].map((at) => blocks.reduce((sum, block) => sum + block[at], 0));
  const entriesPerRow = features.every(({ usual }) => usual !== undefined) ? entries / rows : undefined;
  const classes = names?.length ?? 1;
  return {
    ...{ expansion: 1, unpacks: false, bytesPerRow: bytes / rows, entriesPerRow, classes },
    columns: workingColumns(features.length + 1, entriesPerRow),
    features: features.length,
    bins: features.reduce((sum, feature) => sum + binsOf(feature), 0),
    outputs: outputsFor(plan, classes),
  };
}

export async function sketchTable(place: Workplace, { plan, manifests }: Draft): Promise<Sketch> {
  if (manifests?.data) return sketchEncoded(plan, manifests.data);
  const input = plan.files.reduce((largest, each) =>
    each.set === "data" && each.size > largest.size ? each : largest,
  );
  const file = await openSource(place.store, input.address, input, MIB);
  const isColumnar = isParquet(await file.read(0, Math.min(8, file.size)), plan.reading);
  const { dialect, read, ...sizes } = await (isColumnar ? sampleParquet(file) : sampleText(place, plan, file));
  const roles = rolesIn(withLabel(plan, dialect.format), file.name, [
    ...dialect.columns,
    ...(input.folders ?? []).map(([name]) => name),
  ]);
  const isListed = dialect.format === "libsvm" && plan.division.storage !== "dense";
  const wanted = new Set(isListed ? [roles.label] : roles.all);
  const positions = [...dialect.columns.keys()].filter((column) => wanted.has(dialect.columns[column]));
  const distinct = new Map(positions.map((column) => [dialect.columns[column], new Set<string>()]));
  let [rows, entries] = [0, 0];
  await read(positions, (batch) => {
    if (rows > 32768) return;
    rows += batch.rows;
    entries += batch.entries?.values.length ?? 0;
    for (const column of positions)
      for (const cell of batch.words(column).texts) if (cell) distinct.get(dialect.columns[column])?.add(cell);
  });

  const cellsOf = (name: string): string[] => [...(distinct.get(name) ?? [])];
  const isText = (name: string): boolean =>
    cellsOf(name)
      .slice(0, 9)
      .filter((cell) => readCell(cell, {}).kind === "word").length *
      2 >
    Math.min(9, cellsOf(name).length);
  const { task } = plan.learning;
  const binsIn = (name: string): number =>
    1 +
    Math.min(
      cellsOf(name).length,
      isText(name) || roles.categorical.includes(name) ? 65535 : valueBinsFor(encodedBins(plan.learning)),
    );
  const labels = cellsOf(roles.label).length;
  const classes = task === "classification" || (task === "auto" && (isText(roles.label) || labels === 2)) ? labels : 1;
  // The first rows of a sparse table show few of its features, but about their highest index.
  const features = isListed
    ? roles.features.reduce((most, name) => Math.max(most, Number(name) || 0), roles.features.length)
    : roles.features.length;
  const entriesPerRow = isListed && entries / rows < features / 20 ? entries / rows : undefined;
  const listedBins = Math.min(
    valueBinsFor(encodedBins(plan.learning)),
    3 + ((plan.bytes.data * sizes.expansion) / sizes.bytesPerRow) * (entries / rows / features / 8),
  );
  return {
    ...sizes,
    columns: workingColumns(dialect.columns.length, entriesPerRow),
    features,
    entriesPerRow,
    bins: isListed ? features * listedBins : roles.features.reduce((sum, name) => sum + binsIn(name), 0),
    classes,
    outputs: outputsFor(plan, classes),
  };
}
