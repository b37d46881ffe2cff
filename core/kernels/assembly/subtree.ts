import { bestRecord, cellBytes, classes, minGainFraction, ownHeader, stack, treeFeatures } from "./forest-rules";
import { openNode } from "./impurity";
import { gatherNode, hasOneLabel } from "./node-rows";
import { findCut, isWorthSplitting, maySplit, ownError, setSquares } from "./node-search";
import { mix } from "./random";
import { divideRows, writeLeaf, writeSplit } from "./records";

// Grows a packed tree depth first, from rows that are all in this memory. A waiting node is five u32 on the stack:
// its list, count, key and depth, and for a right child 1 + where its parent's record starts.

const FRAME: usize = 20;
let top: usize = 0;
let statistics: usize = 0;
let rootError: f64 = 0;

function push(list: usize, count: u32, key: u32, depth: u32, parent: usize): void {
  store<u32>(top, list);
  store<u32>(top, count, 4);
  store<u32>(top, key, 8);
  store<u32>(top, depth, 12);
  store<u32>(top, parent, 16);
  top += FRAME;
}

export function startSubtree(list: usize, count: u32, rows: usize, key: u32, depth: u32, error: f64): void {
  top = stack;
  statistics = rows;
  rootError = error;
  push(list, count, key, depth, 0);
}

export function isSubtreeGrown(): bool {
  return top === stack;
}

/** Appends records to the `size` bytes at `tree`, until the tree is grown or has `limit`. Returns the new size. */
export function growSubtree(tree: usize, size: usize, limit: usize): f64 {
  while (top > stack && size < limit) {
    top -= FRAME;
    const list = usize(load<u32>(top));
    const count = load<u32>(top, 4);
    const key = load<u32>(top, 8);
    const depth = load<u32>(top, 12);
    const parent = usize(load<u32>(top, 16));
    if (parent) store<u32>(tree + parent - 1, size - (parent - 1), 4);

    for (let at: usize = 0; at < cellBytes; at += 8) store<i64>(ownHeader + at, 0);
    gatherNode(list, count, statistics, ownHeader);
    openNode(ownHeader);
    setSquares(0);
    const isOpen = maySplit(depth) && (classes !== 0 || !hasOneLabel(count));
    if (isOpen && depth === 0 && minGainFraction > 0) rootError = ownError();
    if (isOpen && findCut(key, 0, treeFeatures, 0, list) && isWorthSplitting(rootError)) {
      const left = divideRows(bestRecord, list, count);
      push(list + (left << 2), count - left, mix(key, 1), depth + 1, size + 1);
      push(list, left, mix(key, 0), depth + 1, 0);
      size = writeSplit(tree + size, bestRecord) - tree;
    } else size = writeLeaf(tree + size) - tree;
  }
  return f64(size);
}
