export { drawBag, gatherItems, listOutOfBag } from "./bagging";
export { addCells, clear, subtractCells, sumCells } from "./cells";
export { addCompact, compactCells } from "./compact";
export { makeGuide, toCodes } from "./cut-search";
export { indexRecords, setDialect, splitRecords } from "./delimited";
export { addExactly } from "./exact-sum";
export { ownFeatures, setForest } from "./forest-rules";
export { addToHistogram } from "./histogram";
export { countForAuc, losses } from "./losses";
export { scalarExp, scalarLog } from "./math";
export { addNode, nodeBytes, splitNode } from "./node-histogram";
export { groupByClass, packCounts } from "./node-rows";
export { countResiduals, gatherSquares } from "./node-sums";
export { parseNumbers } from "./numbers";
export { gradients } from "./objectives";
export { quantize } from "./quantize";
export { sortDoubles } from "./radix-sort";
export { addToBundle, countOthers, listOthers, toTiles } from "./row-major";
export { addBySide, addToRows, partitionRows, sampleRows, sideBits, spreadBits } from "./rows";
export { expandRun, markSlot, mergeRuns, scanColumns, setSparse, sparseCursor } from "./sparse-histogram";
export { findBestSplits, findSplits, rankCategories } from "./split-search";
export { growSubtree, isSubtreeGrown, startSubtree } from "./subtree";
export { addVotes } from "./votes";
export { internCells } from "./words";

export function heapBase(): usize {
  return __heap_base;
}
