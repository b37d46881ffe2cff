import { count, InputError } from "../../errors.js";
import type { Division } from "../../learn/problem.js";
import { type Capacity, histogramBudget, MIB, residentBudget } from "../capacity.js";
import { PACE } from "../pace.js";
import type { TrainPlan } from "./plan.js";

/** The sizes that decide how a job is best divided. ChooseBins knows them, and the estimate has rough ones. */
export interface WorkShape {
  readonly rows: number;
  readonly partitions: number;
  readonly features: number;
  /** For each row: the dense cells and the sparse entries that a node's histogram takes, and the bytes of all its codes. */
  readonly denseCells: number;
  readonly entries: number;
  readonly codeBytes: number;
  /** What a shard holds for each row beside its codes. */
  readonly stateBytes: number;
  /** One node's bins in one plane, and a bin's bytes. */
  readonly denseBins: number;
  readonly sparseBins: number;
  readonly cellBytes: number;
  /** The trees that grow together, and the planes of each. */
  readonly trees: number;
  readonly planes: number;
  readonly levels: number;
  readonly mostNodes: number;
  /** The ways in which the larger child is its parent less its sibling. Sharded reducers never keep a parent. */
  readonly subtractsIn: readonly Division["parallel"][];
  readonly rounds: number;
}

export interface Way extends Pick<Division, "parallel"> {
  /** Reducers or shards. */
  readonly parts: number;
}

/** Of the trees that grow together, over all their levels. */
export interface RoundCost {
  readonly passes: number;
  readonly laneSeconds: number;
  readonly reducerSeconds: number;
  /** Between shards: the sides in a pass of the middle level. */
  readonly sideBytes: number;
  /** With the waiting for each fan-out. */
  readonly seconds: number;
}

type Planned = Pick<TrainPlan, "capacity" | "batching" | "division">;

/** Each shard repeats the work for every row, on arrays too long for the cache, and writes the sides. */
const SHARD_ROW_WORK = 3;
/** They travel in a pass's JSON, which ends at 512 MiB, and a tree may turn out deeper than planned. */
const MOST_SIDES = 256 * MIB;
const LOCAL_FAN_OUT_SECONDS = 0.0003;
/** Another way has to save this share of the time, and so many seconds in all, to be worth its start. */
const WORTHWHILE = { share: 0.15, seconds: 0.5 };

export function roundCost(plan: Planned, shape: WorkShape, { parallel, parts }: Way): RoundCost {
  const { lanes, threads, remote } = plan.capacity;
  const { rows, denseCells, entries, denseBins, sparseBins, cellBytes } = shape;
  const planes = shape.trees * shape.planes;
  const isData = parallel === "data";
  const subtracts = shape.subtractsIn.includes(parallel) && (!isData || parts === 1);
  const workers = isData ? Math.min(lanes * threads, shape.partitions) : parts;
  const senders = Math.min(remote ? lanes : threads, workers);
  const bandwidth = remote ? PACE.networkBytesPerSecond : PACE.memoryBytesPerSecond / 2;
  let [passes, laneSeconds, reducerSeconds] = [
    0,
    planes * (rows / PACE.rowsPerSecond) * (isData ? 1 / workers : SHARD_ROW_WORK) * Math.max(1, shape.levels / 6),
    0,
  ];
  for (let level = 0; level < shape.levels; level++) {
    const nodes = Math.min(2 ** level, shape.mostNodes);
    // The smaller child has about a third of the rows.
    const [built, share] = level > 0 && subtracts ? [nodes / 2, 1 / 3] : [nodes, 1];
    const denseBytes = planes * built * denseBins * cellBytes;
    const touched = Math.min(nodes * sparseBins, rows * entries);
    const searching = (planes * (nodes * denseBins + touched)) / PACE.searchedCellsPerSecond;
    laneSeconds +=
      (planes * rows * ((share * denseCells) / PACE.cellUpdatesPerSecond + entries / PACE.entriesPerSecond)) / workers;
    laneSeconds += (3 * denseBytes) / PACE.memoryBytesPerSecond / (isData ? 1 : parts);
    if (isData) {
      const sent =
        Math.min(denseBytes, (planes * rows * share * denseCells * (cellBytes + 8)) / senders) +
        planes * 32 * Math.min(touched, (rows * entries) / senders);
      passes += Math.ceil(Math.max(1, denseBytes + 32 * planes * touched) / histogramBudget(plan));
      laneSeconds += sent / bandwidth;
      reducerSeconds +=
        (senders * sent) / bandwidth / (remote ? Math.min(lanes, parts) : parts) +
        searching / Math.min(parts, lanes * threads);
    } else {
      // A bit a row, in base64: each shard's own, and all that the tree has so far.
      const sides = (shape.trees * rows) / 6;
      passes++;
      laneSeconds += searching / parts + ((level + 1) * sides) / bandwidth;
      reducerSeconds += ((senders + 2 * level) * sides) / bandwidth;
    }
  }
  const waiting = remote
    ? 4 * PACE.secondsPerTransition + 2 * (PACE.secondsPerCall + PACE.secondsPerRead + PACE.secondsPerWrite)
    : LOCAL_FAN_OUT_SECONDS;
  return {
    passes,
    laneSeconds,
    reducerSeconds,
    sideBytes: isData ? 0 : ((shape.levels / 2) * shape.trees * rows) / 6,
    seconds: laneSeconds + reducerSeconds + passes * (isData && parts > 1 ? 2 : 1) * waiting,
  };
}

/** Why a way does not fit a thread's memory, if it does not. */
function misfit(capacity: Capacity, shape: WorkShape, { parallel, parts }: Way, isAsked: boolean): string | undefined {
  const nodeBytes = shape.planes * shape.denseBins * shape.cellBytes;
  const room = Math.min(capacity.memory / capacity.threads, 3072 * MIB);
  const mebibytes = (bytes: number): string => count(Math.ceil(bytes / MIB), "MiB", "MiB");
  if (parallel === "data") {
    const most = Math.max(room / 3, 64 * MIB);
    return nodeBytes <= most
      ? undefined
      : `One node's histogram needs ${mebibytes(nodeBytes)}, and a thread has room for ${mebibytes(most)}.`;
  }
  const sides = (shape.levels * shape.trees * shape.rows) / 6;
  if (sides > MOST_SIDES)
    return `Between feature shards, the rows' sides in ${count(shape.trees, "tree")} need ${mebibytes(sides)}, and the limit is ${mebibytes(MOST_SIDES)}.`;
  const bytes = shape.rows * (shape.stateBytes + shape.codeBytes / parts) + (3 * nodeBytes) / parts;
  const most = isAsked ? room : residentBudget(capacity);
  return bytes <= most
    ? undefined
    : `A feature shard of all ${count(Math.round(shape.rows), "row")} needs ${mebibytes(bytes)}, and a thread has ${mebibytes(most)}.`;
}

const inWords = ({ parallel, parts }: Way): string =>
  `${parallel}-parallel with ${count(parts, parallel === "data" ? "reducer" : "shard")}`;

/** The quickest way that the options allow and that fits, and why. */
export function chooseWay(plan: Planned, shape: WorkShape): Way & Pick<Division, "reason"> {
  const { capacity, division } = plan;
  const workers = Math.min(capacity.lanes * capacity.threads, shape.features);
  const counts =
    division.reducers === "auto"
      ? [1, Math.min(capacity.lanes, workers), workers]
      : [Math.min(division.reducers, shape.features)];
  const mayShard = division.parallel === "feature" || (division.parallel === "auto" && division.reducers === "auto");
  const ways: Way[] = [
    ...(division.parallel === "feature"
      ? []
      : [...new Set(counts)].map((parts) => ({ parallel: "data" as const, parts }))),
    ...(mayShard ? [{ parallel: "feature" as const, parts: workers }] : []),
  ];
  const judged = ways.map((way) => ({
    ...way,
    problem: misfit(capacity, shape, way, division.parallel === "feature"),
    seconds: shape.rounds * roundCost(plan, shape, way).seconds,
  }));
  const fitting = judged.filter(({ problem }) => !problem);
  const problems = [...new Set(judged.flatMap(({ problem }) => problem ?? []))];
  if (fitting.length === 0) {
    const fewer = "Lower maxBins, maxCategories or featureSample";
    const advice = { feature: "Choose parallel data", data: `${fewer}, choose parallel feature`, auto: fewer }[
      division.parallel
    ];
    throw new InputError(
      `${problems.join(" ")} ${advice}, or give ${capacity.remote ? "the lanes more memory" : "a larger `memory`"}.`,
    );
  }
  const { parallel, parts } = fitting.reduce((best, other) =>
    best.seconds - other.seconds > Math.max(WORTHWHILE.seconds, WORTHWHILE.share * best.seconds) ? other : best,
  );
  const times = fitting.map((way) => `${Number(way.seconds.toPrecision(2))} s ${inWords(way)}`).join(", ");
  const reason =
    ways.length === 1
      ? "The options leave no other way."
      : [`The levels would take an estimated ${times}.`, ...problems].join(" ");
  return { parallel, parts, reason };
}

/** Levels and the most nodes on one, for trees of so many rows. */
export function depthOf(
  {
    maxLeaves = Number.POSITIVE_INFINITY,
    maxDepth = Number.POSITIVE_INFINITY,
  }: { maxLeaves?: number; maxDepth?: number },
  leaves: number,
): Pick<WorkShape, "levels" | "mostNodes"> {
  const mostLeaves = Math.max(2, Math.min(4 * maxLeaves, Math.floor(leaves)));
  return {
    levels: Math.min(maxDepth, Math.ceil(Math.min(3 * Math.log2(mostLeaves), 2 * Math.log2(maxLeaves)))),
    mostNodes: Math.min(mostLeaves, maxLeaves) / 2,
  };
}
