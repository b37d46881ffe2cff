import { InputError } from "../../errors.js";
import type { OutputTable } from "../../table/output-table.js";
import { tableWriter } from "../../table/table-writer.js";
import { MIB } from "../capacity.js";
import { toText } from "../envelope.js";
import { type Inputs, isDataName } from "../scan/inputs.js";
import type { Entry, Store } from "../store.js";

async function hasColumnsOf(store: Store, { address, size }: Entry, table: OutputTable): Promise<boolean> {
  const read = (start: number, end: number): Promise<Uint8Array> =>
    store.read(address, { start, end: Math.min(size, end) });
  const areSame = (found: readonly string[]): boolean =>
    found.length === table.columns.length && table.columns.every(({ name }) => found.includes(name));
  try {
    if (table.format === "jsonl")
      return areSame(Object.keys(JSON.parse(toText(await read(0, 8 * MIB)).split("\n", 1)[0])));
    if (table.format === "parquet") {
      const { ParquetFile } = await import("../../table/parquet-reader.js");
      return areSame((await ParquetFile.open({ name: address, size, read })).columns);
    }
  } catch {
    return false;
  }
  const header = (await tableWriter(table)).opening();
  return Buffer.compare(await read(0, header.length), header) === 0;
}

/** An output among the data may replace the same job's earlier scores, and no other table. */
export async function refuseReplacingData(
  store: Store,
  { root }: Inputs,
  output: string,
  table: OutputTable,
): Promise<void> {
  const entry = output.startsWith(root) && isDataName(output.slice(root.length)) && (await store.stat(output));
  if (entry && entry.size > 0 && !(await hasColumnsOf(store, entry, table)))
    throw new InputError(
      `The output would overwrite ${output}, which is among the data and holds no scores with these columns.`,
    );
}
