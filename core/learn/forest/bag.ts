import type { BinnedPartition } from "../../bins/partition.js";
import type { Address } from "../../kernels/exports.js";
import type { Kernels } from "../../kernels/kernels.js";
import { randomKey } from "../../kernels/random.js";
import type { PartitionRole } from "../partition-learner.js";
import type { LearningSettings, Problem } from "../problem.js";
import type { RowRange } from "../row-lists.js";
import { applyRowWeights } from "../row-weights.js";
import { Tiles } from "../tiles.js";
import type { ForestKernels, Reach } from "./forest-kernels.js";

/** A forest's partition. It keeps nothing between passes, since a bag is drawn again whenever it is needed. */
export class ForestRows {
  /** The weights of the rows that are held out, if any are. */
  readonly heldOut: Address;
  private ownTiles: Tiles | undefined;

  /** Takes the partition over, and frees it with the rest. */
  constructor(
    private readonly kernels: Kernels,
    private readonly problem: Problem,
    readonly partition: BinnedPartition,
    readonly role: PartitionRole,
  ) {
    this.heldOut = role.validation ? 0 : applyRowWeights(kernels, problem, partition, role.firstOrdinal);
  }

  get tiles(): Tiles {
    this.ownTiles ??= new Tiles(this.kernels, this.problem.features, this.partition);
    return this.ownTiles;
  }

  free(): void {
    this.ownTiles?.free();
    if (this.heldOut) this.kernels.free(this.heldOut);
    this.partition.free();
  }
}

export const isBagged = ({ replacement, rowSample }: LearningSettings): boolean => replacement || rowSample < 1;

/** The chances of at least 1 to 16 draws. With replacement a row's draws are Poisson's (Oza and Russell, 2001). */
function chancesOf({ call }: Kernels, { replacement, rowSample }: LearningSettings): Uint32Array {
  let [exactly, atLeast] = [call.scalarExp(-rowSample), 1];
  return new Uint32Array(16).map((_, draws) => {
    atLeast -= exactly;
    exactly *= rowSample / (draws + 1);
    return 2 ** 32 * (replacement ? Math.max(0, atLeast) : draws === 0 ? rowSample : 0);
  });
}

/** Lends a tree's drawn rows and all rows' statistics, with the kernels set to the tree and the partition. */
export function withBag<Result>(
  forest: ForestKernels,
  tree: number,
  partition: Reach & Pick<BinnedPartition, "labels" | "weights">,
  firstOrdinal: number,
  use: (bag: RowRange, statistics: Address) => Result,
): Result {
  const { kernels } = forest;
  const { settings } = forest.problem;
  const { rows, labels, weights } = partition;
  return kernels.borrow([64, 16 * rows, 4 * rows], (chances, statistics, list) =>
    forest.use(tree, partition, () => {
      kernels.write(chances, chancesOf(kernels, settings));
      const key = randomKey(settings.seed, "rowSample", tree);
      const count = kernels.call.drawBag(
        key,
        firstOrdinal,
        rows,
        isBagged(settings) ? chances : 0,
        labels,
        weights,
        statistics,
        list,
      );
      return use({ list, count }, statistics);
    }),
  );
}
