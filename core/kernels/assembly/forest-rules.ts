// What the kernels of forests and single trees work with. `ForestKernels` lays it out, in this order.
// A cell is i64: a weight for each class, or else the weighted sum of labels and the weight; and last, the rows.

export let classes: u32 = 0;
export let isGini: bool = false;
export let isCounting: bool = false;
export let weightUnit: f64 = 0;
export let sumUnit: f64 = 0;
export let centre: f64 = 0;
export let l2: f64 = 0;
export let maxDepth: f64 = 0;
export let minLeafRows: u32 = 0;
export let minSplitRows: u32 = 0;
export let minLeafWeight: f64 = 0;
export let minSplitWeight: f64 = 0;
export let minGain: f64 = 0;
export let minGainFraction: f64 = 0;
export let minLocalGainFraction: f64 = 0;
export let minCategoryRows: f64 = 0;
export let categorySmoothing: f64 = 0;
export let categoryPenalty: f64 = 0;
export let nodeBins: u32 = 0;
export let nodeFeatures: u32 = 0;
export let treeFeatures: u32 = 0;
/** Whether any test reads a node's error, which for a regression takes an exact sum of squares. */
export let needsError: bool = false;

export let sparseBlock: usize = 0;
export let rowBytes: u32 = 0;
/** A node of fewer rows reads the row-major copy. */
let scatteredBelow: u32 = 0;

export let featureTable: usize = 0;
export let featureOrder: usize = 0;
export let priors: usize = 0;
export let classSlots: usize = 0;
export let ownHeader: usize = 0;
export let ownCells: usize = 0;
export let sides: usize = 0;
export let groups: usize = 0;
export let bestRecord: usize = 0;
export let entries: usize = 0;
export let spareEntries: usize = 0;
export let gathered: usize = 0;
export let codes: usize = 0;
export let spareRows: usize = 0;
export let stack: usize = 0;
export let matches: usize = 0;
export let picked: usize = 0;
export let usualCell: usize = 0;

export let cellBytes: usize = 0;
/** A node's histogram starts with its own cell and, for a regression, the limbs of its sum of squares. */
export let headerBytes: usize = 0;

let firstOwned: u32 = 0;
let endOwned: u32 = 0;

/** Histograms have, and searches look at, only the draws within this range of features. */
export function ownFeatures(first: u32, end: u32): void {
  firstOwned = first;
  endOwned = end;
}

export function isOwned(feature: u32): bool {
  return feature >= firstOwned && feature < endOwned;
}

let cursor: usize = 0;

function next(): f64 {
  cursor += 8;
  return load<f64>(cursor - 8);
}

export function setForest(fields: usize): void {
  cursor = fields;
  classes = u32(next());
  isGini = next() !== 0;
  isCounting = next() !== 0;
  weightUnit = next();
  sumUnit = next();
  centre = next();
  l2 = next();
  maxDepth = next();
  minLeafRows = u32(next());
  minSplitRows = u32(next());
  minLeafWeight = next();
  minSplitWeight = next();
  minGain = next();
  minGainFraction = next();
  minLocalGainFraction = next();
  minCategoryRows = next();
  categorySmoothing = next();
  categoryPenalty = next();
  nodeBins = u32(next());
  nodeFeatures = u32(next());
  treeFeatures = u32(next());
  needsError = next() !== 0;
  sparseBlock = usize(next());
  rowBytes = u32(next());
  scatteredBelow = u32(next());
  featureTable = usize(next());
  featureOrder = usize(next());
  priors = usize(next());
  classSlots = usize(next());
  ownHeader = usize(next());
  ownCells = usize(next());
  sides = usize(next());
  groups = usize(next());
  bestRecord = usize(next());
  entries = usize(next());
  spareEntries = usize(next());
  gathered = usize(next());
  codes = usize(next());
  spareRows = usize(next());
  stack = usize(next());
  matches = usize(next());
  picked = usize(next());
  usualCell = usize(next());
  ownFeatures(0, u32.MAX_VALUE);
  cellBytes = classes ? (classes + 1) << 3 : 24;
  headerBytes = cellBytes + (classes ? 0 : 68 * 8);
}

// The table has six doubles for each feature: its column, its bins, its flags, its weight, where its first code
// is in a row-major copy if there is one, and the code that most rows have, or -1. The flags are 1 for categories and 2 for sparse.

export function columnOf(feature: u32): usize {
  return usize(load<f64>(featureTable + feature * 48));
}

export function binsOf(feature: u32): u32 {
  return u32(load<f64>(featureTable + feature * 48, 8));
}

export function isCategory(feature: u32): bool {
  return (u32(load<f64>(featureTable + feature * 48, 16)) & 1) !== 0;
}

export function weightOf(feature: u32): f64 {
  return load<f64>(featureTable + feature * 48, 24);
}

export function isSparse(feature: u32): bool {
  return load<f64>(featureTable + feature * 48, 16) >= 2;
}

export function hasUsual(feature: u32): bool {
  return load<f64>(featureTable + feature * 48, 40) >= 0;
}

export function usualOf(feature: u32): u32 {
  return u32(load<f64>(featureTable + feature * 48, 40));
}

/** Where to read a feature's codes of so many rows in the row-major copy, or 0 if its column serves better. */
export function rowMajorOf(feature: u32, count: u32): usize {
  return count < scatteredBelow ? usize(load<f64>(featureTable + feature * 48, 32)) : 0;
}
