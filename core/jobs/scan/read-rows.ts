import { InputError } from "../../errors.js";
import type { Batch } from "../../table/batch.js";
import { ColumnIndex } from "../../table/columns.js";
import { readDelimited } from "../../table/delimited-reader.js";
import { readAhead } from "../read-ahead.js";
import type { Workplace } from "../workplace.js";
import { syntaxOf } from "./index-step.js";
import { readSource } from "./inputs.js";
import { readLayout } from "./layout.js";
import { readPlan } from "./scan-plan.js";

/** Given a file's columns, returns what to do with each of its batches. `first` counts the partition's rows before it. */
export type RowVisitor = (columns: ColumnIndex) => (batch: Batch, first: number) => void;

/** Reads a partition's rows in order, and yields after each piece so that its output can be passed on. */
export async function* readPieces(
  place: Workplace,
  job: string,
  unit: number,
  visitor: RowVisitor,
): AsyncGenerator<void> {
  const plan = await readPlan(place, job);
  const { files, dialects, partitions } = await readLayout(place, job);
  const texts = readAhead(partitions[unit].pieces, 3, async (piece) => ({
    piece,
    text: await readSource(place.store, files[piece.file].source, piece.start, piece.end),
  }));
  let first = 0;
  for await (const { piece, text } of texts) {
    const { name, dialect } = files[piece.file];
    const visit = visitor(new ColumnIndex(name, dialects[dialect].columns));
    const end = first + piece.rows;
    const miscounted = (): Error => new InputError(`${name} changed while it was being read. Run the job again.`);
    readDelimited(place.kernels, text, syntaxOf(plan, dialects[dialect]), { file: name, line: piece.line }, (batch) => {
      const fault = batch.faults.at(0);
      if (fault) throw new InputError(`${batch.place(fault.row)}: ${fault.reason}.`);
      if (first + batch.rows > end) throw miscounted();
      visit(batch, first);
      first += batch.rows;
    });
    if (first !== end) throw miscounted();
    yield;
  }
}

export async function readRows(place: Workplace, job: string, unit: number, visitor: RowVisitor): Promise<void> {
  for await (const _piece of readPieces(place, job, unit, visitor));
}
