import { count } from "../core/errors.js";
import type { Progress } from "../platform/run-options.js";
import { metricTexts } from "./summaries.js";
import { duration, printable } from "./terminal.js";

const STEPS: Record<string, string> = {
  Upload: "Uploading",
  Plan: "Planning again",
  Index: "Finding the rows",
  Profile: "Profiling the columns",
  Encode: "Binning",
  Grow: "Growing trees",
  BuildHistograms: "Growing trees",
  Evaluate: "Measuring the final loss",
  Predict: "Going through the rows",
};

const BAR_CELLS = 16;
/** Off a terminal, how often a long step says how far it is. */
const QUIET_MS = 10_000;
/** A job that resumes in the cloud reports its earlier rounds all at once. */
const BURST_MS = 100;

type Screen = Pick<NodeJS.WriteStream, "isTTY" | "columns"> & { write(text: string): unknown };

function doneOf(progress: Progress): number | undefined {
  if (progress.type === "step") return progress.done;
  return progress.type === "round" ? progress.round : progress.type === "level" ? progress.trees : undefined;
}

/** What is under way, and what else is known of it. */
function describe(progress: Progress): [position: string, detail?: string] {
  if (progress.type === "note") return [progress.message];
  if (progress.type === "execution") return [`Started ${progress.executionArn}`];
  const done = doneOf(progress);
  const share = `${String(done).padStart(String(progress.of).length)}/${progress.of}`;
  if (progress.type === "step")
    return [`${STEPS[progress.step] ?? progress.step}${done === undefined ? "..." : ` ${share}`}`];
  const detail = progress.type === "level" ? `at level ${progress.level}` : metricTexts(progress).join("  ");
  const { nodes } = progress;
  return nodes === undefined ? [`Round ${share}`, detail] : [`Tree ${share}`, `${count(nodes, "node")}  ${detail}`];
}

/** On a terminal, one line with a bar and the time left, which is redrawn. Elsewhere, plain lines. */
export class ProgressDisplay {
  private drawn = false;
  private writtenAt = 0;
  /** Where the pace is measured from. A job that resumes does not start at 0. */
  private start: { readonly done: number; readonly time: number } | undefined;

  constructor(
    private readonly screen: Screen = process.stderr,
    private readonly now: () => number = Date.now,
  ) {}

  show(progress: Progress): void {
    const { screen } = this;
    const [position, detail] = describe(progress);
    const done = doneOf(progress);
    if (progress.type === "step" && done === undefined) this.start = undefined;
    if (!screen.isTTY && progress.type === "step" && done !== undefined && this.now() < this.writtenAt + QUIET_MS)
      return;
    this.writtenAt = this.now();
    this.clear();
    this.drawn = screen.isTTY && ["step", "level", "round"].includes(progress.type);
    const gauge = this.drawn && done !== undefined && "of" in progress ? this.gauge(done, progress.of ?? 1) : [];
    const line = printable([position, ...gauge, detail].filter(Boolean).join("  "));
    screen.write(this.drawn ? line.slice(0, (screen.columns || 80) - 1) : `${line}\n`);
  }

  clear(): void {
    if (this.drawn) this.screen.write("\r\u001b[K");
    this.drawn = false;
  }

  private gauge(done: number, of: number): string[] {
    const time = this.now();
    if (!this.start || done < this.start.done) this.start = { done, time };
    else if (time < this.start.time + BURST_MS) this.start = { ...this.start, done };
    const bar = "█".repeat(Math.floor((BAR_CELLS * done) / of)).padEnd(BAR_CELLS, "░");
    const secondsEach = (time - this.start.time) / 1000 / (done - this.start.done);
    return done > this.start.done ? [bar, `${duration(secondsEach * (of - done))} left`] : [bar];
  }
}
