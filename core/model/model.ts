import { InputError } from "../errors.js";
import type { Columns, Row } from "../table/cells.js";
import type { FeatureCells } from "./block.js";
import { checkModel } from "./check.js";
import { type FeatureSetImportance, FeatureSets } from "./feature-sets.js";
import type { Feature, ModelFile } from "./format.js";
import { inspectModel, type ModelInspection } from "./inspection.js";
import { PartReader, partName } from "./parts.js";
import { CellReader, type Score, scoresByRow } from "./rows.js";
import { type ModelScoreOptions, type ScoreColumns, Scorer } from "./scorer.js";

export interface ModelOptions {
  /** Names the model in error messages. */
  readonly source?: string;
  /** A large forest's part files, by their paths from the model's folder. */
  readonly parts?: Readonly<Record<string, Uint8Array>>;
}

interface Packed {
  readonly reader: PartReader;
  readonly trees: readonly Uint8Array[];
}

/** A trained model that scores rows in this process. */
export class Model {
  readonly task: ModelFile["task"];
  readonly label: string;
  readonly classes: readonly string[] | undefined;
  readonly features: readonly Feature[];
  private readonly file: ModelFile;
  private readonly reader: CellReader;
  private readonly scorer: Scorer;
  private readonly packed: Packed | undefined;

  /** Takes the text of `model.json`, or its parsed contents. */
  constructor(json: unknown, { source = "The model", parts: given = {} }: ModelOptions = {}) {
    const file = checkModel(json, source);
    this.file = file;
    this.task = file.task;
    this.label = file.label;
    this.classes = file.classes;
    this.features = file.features;
    this.reader = new CellReader(file);
    this.scorer = new Scorer(file);

    const { parts } = file;
    if (!parts) return;
    const bytesOf = (hash: string): Uint8Array => {
      if (given[partName(hash)]) return given[partName(hash)];
      throw new InputError(`${source} keeps its trees in part files, and \`parts\` lacks ${partName(hash)}.`);
    };
    const reader = new PartReader({ ...file, parts }, bytesOf(parts.legend), source);
    for (const [position, { hash }] of parts.files.entries()) reader.check(position, bytesOf(hash));
    this.packed = {
      reader,
      trees: parts.files.flatMap(({ hash }, position) => reader.treesOf(position, bytesOf(hash))),
    };
  }

  /** Its schema, the features' importance, and the sizes of its trees. */
  inspect(): ModelInspection {
    return inspectModel(this.file);
  }

  /** The sets of features that follow one another on a path, from the greatest gain down. */
  featureSets(): FeatureSetImportance[] {
    const sets = new FeatureSets(this.file);
    for (const tree of this.file.trees) sets.add(tree);
    for (const bytes of this.packed?.trees ?? []) sets.add((this.packed as Packed).reader.unpack(bytes));
    return sets.ranked();
  }

  /** Every row must have a key for every feature, so that a misspelt name is not taken for a missing value. */
  score(rows: readonly Row[], options: ModelScoreOptions = {}): Score[] {
    return scoresByRow(this.file, this.scoreCells(this.reader.fromRows(rows), options));
  }

  /** The same by columns, which is far quicker for many rows. */
  scoreColumns(columns: Columns, options: ModelScoreOptions = {}): ScoreColumns {
    return this.scoreCells(this.reader.fromColumns(columns), options);
  }

  private scoreCells(cells: FeatureCells, options: ModelScoreOptions): ScoreColumns {
    const block = this.scorer.start(cells, options);
    this.packed?.reader.addTrees(this.packed.trees, 0, [block]);
    return this.scorer.finish(block, options);
  }
}
