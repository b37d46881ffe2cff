import {
  bestRecord,
  binsOf,
  cellBytes,
  classes,
  gathered,
  hasUsual,
  headerBytes,
  isOwned,
  needsError,
  ownHeader,
  picked,
  treeFeatures,
  usualCell,
  usualOf,
} from "./forest-rules";
import { nodeRows, openNode } from "./impurity";
import { addCell, addSquares, addToCells, gatherCodes, gatherNode } from "./node-rows";
import {
  bestCells,
  bestDraw,
  bestMerit,
  drawFeature,
  findCut,
  isWorthSplitting,
  maySplit,
  ownError,
  setSquares,
  undoDraws,
} from "./node-search";
import { goesLeft, markSet, subjectOf, writeLeaf, writeSplit } from "./records";
import { matchUnusual, pickUnusual } from "./unusual-rows";

// A node whose rows are spread over partitions. Its histogram is a header, and then the cells of draws `first` to `end`.

export function nodeBytes(key: u32, first: u32, end: u32): f64 {
  let bytes = f64(headerBytes);
  for (let draw: u32 = 0; draw < end; draw++) {
    const feature = drawFeature(key, draw);
    if (draw >= first && isOwned(feature)) bytes += f64(binsOf(feature)) * f64(cellBytes);
  }
  undoDraws(key, end);
  return bytes;
}

export function addNode(
  list: usize,
  count: u32,
  statistics: usize,
  key: u32,
  first: u32,
  end: u32,
  histogram: usize,
): void {
  memory.fill(ownHeader, 0, cellBytes);
  gatherNode(list, count, statistics, ownHeader);
  addCell(histogram, ownHeader);
  if (!classes && needsError) addSquares(count, histogram + cellBytes);
  let cells = histogram + headerBytes;
  for (let draw: u32 = 0; draw < end; draw++) {
    const feature = drawFeature(key, draw);
    if (draw < first || !isOwned(feature)) continue;
    if (hasUsual(feature)) {
      const found = matchUnusual(list, count, feature);
      pickUnusual(found);
      addToCells(picked, found, cells);
      addCell(cells + usualOf(feature) * cellBytes, usualCell);
    } else {
      gatherCodes(list, count, feature);
      addToCells(gathered, count, cells);
    }
    cells += binsOf(feature) * cellBytes;
  }
  undoDraws(key, end);
}

function openSide(isLeft: bool): void {
  memory.fill(ownHeader, 0, cellBytes);
  markSet(bestRecord, 1);
  for (let code: u32 = 0; code < binsOf(subjectOf(bestRecord)); code++) {
    if (goesLeft(bestRecord, code) === isLeft) addCell(ownHeader, bestCells + code * cellBytes);
  }
  markSet(bestRecord, 0);
  openNode(ownHeader);
}

function describeLeaf(record: usize, depth: u32, result: usize): usize {
  const end = writeLeaf(record);
  store<f64>(result, f64(end - record));
  store<f64>(result, f64(nodeRows), 8);
  store<f64>(result, f64(maySplit(depth)), 16);
  return end;
}

/**
 * Returns 0 for a leaf, 1 for a split, and 2 if the node needs its further draws. Writes to `records` the node as a
 * leaf and then, for a split, its two children as leaves and the split itself. `result` gets (bytes, rows, may
 * split) as doubles for each leaf, then the split's bytes and the root's error, which a root finds for itself;
 * and if there is a cut, its merit and 1 + its draw.
 */
export function splitNode(
  histogram: usize,
  key: u32,
  depth: u32,
  first: u32,
  end: u32,
  rootError: f64,
  records: usize,
  result: usize,
): u32 {
  openNode(histogram);
  setSquares(histogram + cellBytes);
  let out = describeLeaf(records, depth, result);
  if (!maySplit(depth)) return 0;
  if (depth === 0) rootError = ownError();
  store<f64>(result, rootError, 80);
  if (!findCut(key, first, end, histogram + headerBytes, 0)) return end < treeFeatures ? 2 : 0;
  store<f64>(result, bestMerit, 88);
  store<f64>(result, f64(bestDraw + 1), 96);
  if (!isWorthSplitting(rootError)) return 0;
  for (let side: u32 = 0; side < 2; side++) {
    openSide(side === 0);
    out = describeLeaf(out, depth + 1, result + 24 * (side + 1));
  }
  store<f64>(result, f64(writeSplit(out, bestRecord) - out), 72);
  return 1;
}
