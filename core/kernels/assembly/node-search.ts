import { entriesOfCells, entriesOfRows } from "./entries";
import { keepCut, ranked, searchFeature } from "./feature-search";
import {
  bestRecord,
  binsOf,
  categoryPenalty,
  cellBytes,
  classes,
  featureOrder,
  gathered,
  hasUsual,
  isGini,
  isOwned,
  maxDepth,
  minGain,
  minGainFraction,
  minLocalGainFraction,
  minSplitRows,
  minSplitWeight,
  nodeFeatures,
  ownCells,
  ownHeader,
  picked,
  treeFeatures,
  usualCell,
  usualOf,
  weightOf,
  weightUnit,
} from "./forest-rules";
import { nodeError, nodeRows, nodeWeight, present } from "./impurity";
import { addCell, addSquares, addToCells, gatherCodes } from "./node-rows";
import { mix } from "./random";
import { insertUsual, matchUnusual, pickUnusual } from "./unusual-rows";

// The open node's split. It is found in a histogram that the lanes built, or among the node's own rows.

/** One step of Fisher and Yates' shuffle of the tree's features. Taken again, it undoes itself. */
export function drawFeature(key: u32, position: u32): u32 {
  const own = featureOrder + (position << 2);
  if (nodeFeatures >= treeFeatures) return load<u32>(own);
  const other = own + (u32((u64(mix(key, position + 2)) * u64(treeFeatures - position)) >> 32) << 2);
  const feature = load<u32>(other);
  store<u32>(other, load<u32>(own));
  store<u32>(own, feature);
  return feature;
}

export function undoDraws(key: u32, count: u32): void {
  while (count > 0) drawFeature(key, --count);
}

export function maySplit(depth: u32): bool {
  const isLarge = nodeRows >= minSplitRows && f64(nodeWeight) * weightUnit >= minSplitWeight;
  return isLarge && f64(depth) < maxDepth && present !== 1;
}

/** The limbs of the node's sum of squares, or 0 until they are needed from its gathered rows. */
let squares: usize = 0;

export function setSquares(limbs: usize): void {
  squares = limbs;
}

export function ownError(): f64 {
  if (!squares && !classes) {
    squares = ownHeader + cellBytes;
    for (let at = squares; at < squares + 68 * 8; at += 16) v128.store(at, i64x2.splat(0));
    addSquares(nodeRows, squares);
  }
  return nodeError(squares);
}

/** What a split at random gains on average. For entropy that is half a nat for a row of the mean weight. */
function noise(): f64 {
  return (classes && !isGini ? 0.5 * Math.LOG2E * f64(nodeWeight) * weightUnit : ownError()) / f64(nodeRows);
}

/** A histogram pays for every bin and for each class of a filled one, and a sort about twelve times for a row. */
function entriesOfNode(list: usize, feature: u32): usize {
  const bins = binsOf(feature);
  const isPicked = hasUsual(feature);
  const count = isPicked ? matchUnusual(list, nodeRows, feature) : nodeRows * u32(gatherCodes(list, nodeRows, feature));
  if (count === 0) return 0;
  if (isPicked) pickUnusual(count);
  const statistics = isPicked ? picked : gathered;
  if (u64(bins + min(bins, count) * max<u32>(classes, 2)) > 12 * u64(count)) {
    const end = entriesOfRows(statistics, count, bins);
    return isPicked ? insertUsual(end, usualOf(feature)) : end;
  }
  addToCells(statistics, count, ownCells);
  if (isPicked) addCell(ownCells + usualOf(feature) * cellBytes, usualCell);
  return entriesOfCells(ownCells, bins, true);
}

const FREE_CATEGORIES: f64 = 8;
/** With a histogram: the cells of the best feature. */
export let bestCells: usize = 0;
export let bestMerit: f64 = 0;
export let bestDraw: u32 = 0;

/**
 * Writes the best cut of the node's first `nodeFeatures` draws to `bestRecord` or, if they have none, that of the
 * first later one that has. Looks at draws `first` to `end`, whose cells follow each other at `cells`, or else at
 * the gathered rows of `list`. Features compete as in `SplitFinder`. Returns whether there was a cut.
 */
export function findCut(key: u32, first: u32, end: u32, cells: usize, list: usize): bool {
  let most = -Infinity;
  let draws: u32 = 0;
  for (; draws < end && (draws < nodeFeatures || most === -Infinity); draws++) {
    const feature = drawFeature(key, draws);
    if (draws < first || !isOwned(feature)) continue;
    const last = list ? entriesOfNode(list, feature) : entriesOfCells(cells, binsOf(feature), false);
    const gain = last ? searchFeature(feature, last) : 0;
    let merit = gain * weightOf(feature);
    if (merit > 0) {
      const excess = categoryPenalty * (f64(ranked) - FREE_CATEGORIES);
      if (excess > 0) merit -= excess * noise();
      if (merit > most) {
        most = merit;
        bestMerit = merit;
        bestDraw = draws;
        bestCells = cells;
        keepCut(feature, last, gain);
      }
    }
    cells += binsOf(feature) * cellBytes;
  }
  undoDraws(key, draws);
  return most > -Infinity;
}

/** A gain that passes either of the two fractions is enough. A negative local one is not given. */
export function isWorthSplitting(rootError: f64): bool {
  const gain = load<f64>(bestRecord, 8);
  if (gain <= minGain) return false;
  if (minGainFraction > 0 && gain > minGainFraction * rootError) return true;
  return minLocalGainFraction >= 0 ? gain > minLocalGainFraction * ownError() : minGainFraction === 0;
}
