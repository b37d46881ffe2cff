/** A byte offset in one instance's memory. 0 stands for "none". */
export type Address = number;

type Flag = boolean;

/** The functions of `assembly/`, where each is documented. */
export interface KernelExports {
  heapBase(): Address;
  scalarExp(x: number): number;
  scalarLog(x: number): number;
  addExactly(values: Address, weights: Address, count: number, limbs: Address): void;

  setDialect(
    delimiter: Address,
    bytes: number,
    quoting: Flag,
    end: number,
    otherEnd: number,
    emptyRowCells: number,
  ): void;
  indexRecords(start: Address, end: Address, inQuotes: Flag, out: Address): void;
  splitRecords(
    cursor: Address,
    end: Address,
    columns: number,
    capacity: number,
    cells: Address,
    notes: Address,
  ): number;
  parseNumbers(cells: Address, count: number, point: number, values: Address): number;
  internCells(
    cells: Address,
    count: number,
    numbers: Address,
    table: Address,
    slots: number,
    ids: Address,
    firstRows: Address,
  ): number;

  sortDoubles(values: Address, count: number, spare: Address): void;
  makeGuide(cuts: Address, count: number, buckets: number, guide: Address): void;
  toCodes(values: Address, count: number, cuts: Address, guide: Address, codes: Address, width: number): void;
  toTiles(columns: Address, features: number, rows: number, tile: Address, rowBytes: number): void;
  addToBundle(column: Address, rows: number, placeValue: number, bundle: Address): void;
  countOthers(column: Address, rows: number, code: number): number;
  listOthers(columns: Address, features: number, rows: number, starts: Address, entries: Address): void;

  gradients(
    objective: number,
    parameter: number,
    labels: Address,
    margins: Address,
    marginStride: number,
    outputs: number,
    rows: number,
    gradient: Address,
    hessian: Address,
    outStride: number,
  ): void;
  losses(
    measure: number,
    objective: number,
    parameter: number,
    labels: Address,
    margins: Address,
    marginStride: number,
    outputs: number,
    rows: number,
    out: Address,
  ): void;
  countForAuc(
    labels: Address,
    margins: Address,
    weights: Address,
    rows: number,
    centre: number,
    scale: number,
    buckets: Address,
  ): void;
  gatherSquares(
    list: Address,
    count: number,
    statistics: Address,
    packed: Flag,
    unit: number,
    weights: Address,
    squares: Address,
    ownWeights: Address,
  ): void;
  countResiduals(
    list: Address,
    count: number,
    labels: Address,
    margins: Address,
    statistics: Address,
    packed: Flag,
    range: Address,
    shift: number,
    buckets: Address,
  ): void;
  quantize(
    gradient: Address,
    hessian: Address,
    weights: Address,
    rows: number,
    gradientScale: number,
    hessianScale: number,
    packed: Flag,
    faintBelow: number,
    statistics: Address,
    tally: Address,
  ): void;

  sampleRows(
    key: number,
    firstOrdinal: number,
    rows: number,
    rate: number,
    weights: Address,
    list: Address,
    spare: Address,
  ): number;
  partitionRows(list: Address, count: number, column: Address, width: number, sides: Address, spare: Address): number;
  sideBits(list: Address, count: number, column: Address, width: number, sides: Address, bits: Address): void;
  spreadBits(list: Address, count: number, bits: Address, column: Address): void;
  addToRows(list: Address, count: number, margins: Address, value: number): void;
  addBySide(
    list: Address,
    count: number,
    column: Address,
    width: number,
    sides: Address,
    margins: Address,
    leftValue: number,
    rightValue: number,
  ): void;

  addToHistogram(
    list: Address,
    count: number,
    sources: Address,
    statistics: Address,
    packed: Flag,
    cells: Address,
    cellBytes: number,
    rowsAt: number,
  ): void;
  clear(block: Address, bytes: number): void;
  addCells(target: Address, source: Address, bytes: number): void;
  compactCells(cells: Address, bytes: number, out: Address): number;
  addCompact(target: Address, compact: Address, bytes: number): void;
  sumCells(cells: Address, count: number, total: Address): void;
  subtractCells(target: Address, source: Address, bytes: number): void;

  findSplits(
    histogram: Address,
    features: Address,
    count: number,
    rules: Address,
    work: Address,
    results: Address,
  ): void;
  findBestSplits(
    histogram: Address,
    features: Address,
    count: number,
    rules: Address,
    work: Address,
    results: Address,
    searched: Address,
  ): number;
  rankCategories(cells: Address, bins: number, rules: Address, work: Address): number;

  setSparse(planeTable: Address, planes: number, features: Address, slots: number, leastRows: number): void;
  sparseCursor(): number;
  markSlot(list: Address, count: number, slot: number, slots: Address, record: Address): void;
  scanColumns(
    block: Address,
    first: number,
    end: number,
    key: number,
    limit: number,
    slots: Address,
    work: Address,
    cells: Address,
    cellsBytes: number,
    out: Address,
    outEnd: Address,
  ): Address;
  mergeRuns(a: Address, aEnd: Address, b: Address, bEnd: Address, cellBytes: number, out: Address): Address;
  expandRun(
    at: Address,
    end: Address,
    totals: Address,
    sheet: Address,
    planeBytes: number,
    table: Address,
    owners: Address,
  ): number;

  setForest(fields: Address): void;
  ownFeatures(first: number, end: number): void;
  drawBag(
    key: number,
    firstOrdinal: number,
    rows: number,
    chances: Address,
    labels: Address,
    weights: Address,
    statistics: Address,
    list: Address,
  ): number;
  listOutOfBag(statistics: Address, rows: number, list: Address): number;
  gatherItems(list: Address, count: number, items: Address, width: number, out: Address): void;
  packCounts(list: Address, count: number, statistics: Address): void;
  groupByClass(list: Address, count: number, statistics: Address, grouped: Address, ends: Address): void;
  nodeBytes(key: number, first: number, end: number): number;
  addNode(
    list: Address,
    count: number,
    statistics: Address,
    key: number,
    first: number,
    end: number,
    histogram: Address,
  ): void;
  splitNode(
    histogram: Address,
    key: number,
    depth: number,
    first: number,
    end: number,
    rootError: number,
    records: Address,
    result: Address,
  ): number;
  startSubtree(list: Address, count: number, statistics: Address, key: number, depth: number, rootError: number): void;
  growSubtree(tree: Address, size: number, limit: number): number;
  isSubtreeGrown(): number;
  addVotes(tree: Address, list: Address, count: number, votes: Address): void;
}
