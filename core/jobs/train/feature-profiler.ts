import type { Batch, Entries } from "../../table/batch.js";
import { entryRoutes } from "../../table/entry-routes.js";
import { asDoubles } from "../envelope.js";
import { ColumnProfile, type StoredColumnProfile } from "./column-profile.js";

/** For each feature that is read from entries: its cells that are not 0, the missing among them, and the extremes. */
const FIGURES = 4;

/** Stored with three attachments: where each feature's sampled numbers end, those numbers, and the entries' figures. */
export interface StoredFeatures {
  readonly columns: readonly (readonly [feature: number, StoredColumnProfile])[];
  /** The rows that listed their entries, and the features that were read by column even there. */
  readonly listed?: {
    readonly rows: number;
    readonly sampled: number;
    readonly place: string;
    readonly unlisted: readonly number[];
  };
}

/** Gathers what one partition's features hold. Zeros are counted, and only the other numbers are sampled. */
export class FeatureProfiler {
  readonly columns = new Map<number, ColumnProfile>();
  private readonly samples: number[][] = [];
  private figures = new Float64Array(0);
  private listed: { rows: number; sampled: number; place: string; unlisted: readonly number[] } | undefined;
  private nextSampled = 0;

  /** `sampled` are ascending rows of the partition. */
  constructor(
    private readonly names: readonly string[],
    private readonly asText: ReadonlySet<string>,
    private readonly sampled: Uint32Array,
  ) {}

  /** Returns what takes a file's batches. `positions` are the features' columns there. */
  open(positions: readonly number[]): (batch: Batch, first: number) => void {
    const routes = entryRoutes(positions, (feature) => !this.asText.has(this.names[feature]));
    return (batch, first) => {
      const { sampled } = this;
      while (sampled[this.nextSampled] < first) this.nextSampled++;
      const from = this.nextSampled;
      while (sampled[this.nextSampled] < first + batch.rows) this.nextSampled++;
      const rows = sampled.slice(from, this.nextSampled).map((row) => row - first);
      const { featureAt, byColumn } = routes(batch);
      for (const feature of byColumn) this.addColumn(batch, positions[feature], feature, rows);
      if (!batch.entries) return;
      this.listed ??= { rows: 0, sampled: 0, place: batch.place(0), unlisted: byColumn };
      this.listed.rows += batch.rows;
      this.listed.sampled += rows.length;
      this.addEntries(batch.entries, featureAt, rows);
    };
  }

  finish(): { header: StoredFeatures; attachments: Float64Array[] } {
    let end = 0;
    const ends = new Float64Array(this.names.length).map((_, feature) => {
      end += this.samples[feature]?.length ?? 0;
      return end;
    });
    const values = new Float64Array(end);
    this.samples.forEach((sample, feature) => void values.set(sample, ends[feature] - sample.length));
    const columns = Array.from(this.columns, ([feature, profile]) => [feature, profile.toJSON()] as const);
    return { header: { columns, listed: this.listed }, attachments: [ends, values, this.figures] };
  }

  private sampleOf(feature: number): number[] {
    // Filled in order, so that the array stays an array.
    while (this.samples.length <= feature) this.samples.push([]);
    return this.samples[feature];
  }

  private addColumn(batch: Batch, column: number, feature: number, sampledRows: Uint32Array): void {
    if (!this.columns.has(feature)) this.columns.set(feature, new ColumnProfile(this.names[feature]));
    const profile = this.columns.get(feature) as ColumnProfile;
    if (this.asText.has(profile.name)) {
      profile.addText(batch, column);
      return;
    }
    const [values, sample] = [profile.addMixed(batch, column), this.sampleOf(feature)];
    for (let at = 0; at < sampledRows.length; at++) {
      const value = values[sampledRows[at]];
      if (value === 0) profile.sampledZeros++;
      else if (!Number.isNaN(value)) {
        sample.push(value);
        profile.sampledOthers++;
      }
    }
  }

  private addEntries({ starts, columns, values }: Entries, featureAt: Int32Array, sampledRows: Uint32Array): void {
    if (this.figures.length === 0)
      this.figures = new Float64Array(FIGURES * this.names.length).map(
        (_, at) => [0, 0, Number.MAX_VALUE, -Number.MAX_VALUE][at % FIGURES],
      );
    const { figures } = this;
    for (let row = 0, next = 0; row + 1 < starts.length; row++) {
      const isSampled = sampledRows[next] === row;
      if (isSampled) next++;
      for (let entry = starts[row]; entry < starts[row + 1]; entry++) {
        const feature = featureAt[columns[entry]];
        const value = values[entry];
        if (feature < 0 || value === 0) continue;
        const at = FIGURES * feature;
        figures[at]++;
        if (Number.isNaN(value)) figures[at + 1]++;
        if (value < figures[at + 2] && value >= -Number.MAX_VALUE) figures[at + 2] = value;
        if (value > figures[at + 3] && value <= Number.MAX_VALUE) figures[at + 3] = value;
        // A missing cell is sampled too, which is how the reducer knows that it was no zero.
        if (isSampled) this.sampleOf(feature).push(value);
      }
    }
  }
}

/** All partitions' features, added up in their order. */
export class MergedFeatures {
  readonly profiles: readonly ColumnProfile[];
  private readonly samples: { readonly ends: Float64Array; readonly values: Float64Array }[] = [];

  constructor(names: readonly string[]) {
    this.profiles = names.map((name) => new ColumnProfile(name));
  }

  add({ columns, listed }: StoredFeatures, attachments: readonly Uint8Array[]): void {
    // Copies, since a view would keep the partition's counts of words alive.
    const [ends, values, figures] = attachments.slice(0, 3).map((bytes) => asDoubles(bytes).slice());
    this.samples.push({ ends, values });
    for (const [feature, stored] of columns) this.profiles[feature].merge(stored);
    if (!listed) return;
    const unlisted = new Set(listed.unlisted);
    const byColumn = new Map(columns);
    const first = { number: { place: listed.place, text: "0" } };
    for (const [feature, profile] of this.profiles.entries()) {
      if (unlisted.has(feature)) continue;
      const at = FIGURES * feature;
      const zeros = listed.rows - figures[at];
      const sampled = ends[feature] - (ends[feature - 1] ?? 0) - (byColumn.get(feature)?.sampledOthers ?? 0);
      profile.merge({
        cells: { number: listed.rows - figures[at + 1], missing: figures[at + 1] },
        first,
        smallest: zeros > 0 ? Math.min(0, figures[at + 2]) : figures[at + 2],
        largest: zeros > 0 ? Math.max(0, figures[at + 3]) : figures[at + 3],
        zeros,
        sampledZeros: listed.sampled - sampled,
        sampledOthers: sampled,
      });
    }
  }

  /** A feature's sampled numbers other than 0, in no order. */
  sampleOf(feature: number): Float64Array {
    const sample = new Float64Array(this.profiles[feature].sampledOthers);
    let size = 0;
    for (const { ends, values } of this.samples)
      for (let at = feature > 0 ? ends[feature - 1] : 0; at < ends[feature]; at++)
        if (!Number.isNaN(values[at])) sample[size++] = values[at];
    return size === sample.length ? sample : sample.subarray(0, size);
  }
}
