import { cellBytes, type FeatureCells, sliceCells } from "../../model/block.js";
import type { ModelScoreOptions, ScoreColumns } from "../../model/scorer.js";
import { type Capacity, MIB } from "../capacity.js";
import { fromJson } from "../envelope.js";
import { within } from "../store.js";
import { StoredModel } from "../stored-model.js";
import type { Workplace } from "../workplace.js";
import { BatchReader } from "./batch-reader.js";

/** A run scores with its own copy, so a model that is replaced meanwhile changes nothing. */
export const modelCopyAddress = (job: string): string => within(job, "model.json");

/** Rows wait until they fill this, so that a forest's parts are not read for each batch. */
const HELD_BYTES = 64 * MIB;
/** A batch is cut where its scores would be more numbers than this, as contributions can be. */
const SLICE_NUMBERS = 1 << 20;

/** Some rows of a batch that was added with `note`, from its row `first` on. */
export interface ScoredSlice<Note> {
  readonly note: Note;
  readonly first: number;
  readonly rows: number;
  readonly scores: ScoreColumns;
}

/** Scores batches in their order, within bounded memory. */
export class ScoringQueue<Note> {
  private readonly waiting: (Omit<ScoredSlice<Note>, "scores"> & { cells: FeatureCells; bytes: number })[] = [];
  private bytes = 0;

  private constructor(
    private readonly model: StoredModel,
    readonly reader: BatchReader,
    private readonly options: ModelScoreOptions,
    private readonly room: number,
  ) {}

  /** Parts are read from beside `address`. If they go because the model is replaced, the run starts again with the new one. */
  static async open<Note>(
    place: Workplace,
    job: string,
    { address, hash }: { readonly address: string; readonly hash: string },
    { memory, threads }: Capacity,
    options: ModelScoreOptions = {},
  ): Promise<ScoringQueue<Note>> {
    const { model, reader } = await place.remember(`${address}@${hash}`, async () => {
      const stored = new StoredModel(place.store, fromJson(await place.store.read(modelCopyAddress(job))), address);
      return { model: stored, reader: new BatchReader(stored.file) };
    });
    const room = model.file.parts ? Math.min(HELD_BYTES, memory / (4 * threads)) : 0;
    return new ScoringQueue(model, reader, options, room);
  }

  add(batch: FeatureCells, note: Note, noteBytesPerRow = 0): void {
    const width = this.model.scorer.widthOf(this.options);
    const most = Math.ceil(SLICE_NUMBERS / width);
    for (let first = 0; first < batch.rows; first += most) {
      const cells = batch.rows <= most ? batch : sliceCells(batch, first, Math.min(batch.rows, first + most));
      const bytes = cellBytes(cells) + cells.rows * (8 * width + noteBytesPerRow);
      this.waiting.push({ note, first, rows: cells.rows, cells, bytes });
      this.bytes += bytes;
    }
  }

  /** What is worth scoring now, or with `isLast` all that waits. */
  async *take(isLast: boolean): AsyncGenerator<ScoredSlice<Note>> {
    const { model, options, waiting } = this;
    while (waiting.length > 0 && (isLast || this.bytes >= this.room)) {
      let [count, bytes] = [0, 0];
      do bytes += waiting[count++].bytes;
      while (count < waiting.length && bytes < this.room);
      this.bytes -= bytes;
      const slices = waiting.splice(0, count);
      const blocks = slices.map(({ cells }) => model.scorer.start(cells, options));
      await model.addParts(blocks);
      for (const [at, slice] of slices.entries()) yield { ...slice, scores: model.scorer.finish(blocks[at], options) };
    }
  }
}
