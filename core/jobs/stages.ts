import type { Cursor, Run } from "./cursor.js";
import { dollarsFor, type Usage } from "./usage.js";

export type Stages = NonNullable<Run["stages"]>;

/** Books to `step` all that the run has taken since its last booking. */
export function bookStage({ stages = {}, startedAt }: Run, step: Cursor["next"], usage?: Usage): Stages {
  const name = step === "BuildHistograms" ? "Grow" : step;
  const rest = (total: number, figure: "seconds" | "dollars"): number =>
    Object.entries(stages).reduce((left, [other, spent]) => left - (other === name ? 0 : (spent[figure] ?? 0)), total);
  const seconds = Math.max(0, Number(rest((Date.now() - startedAt) / 1000, "seconds").toFixed(3)));
  return { ...stages, [name]: { seconds, dollars: usage && Math.max(0, rest(dollarsFor(usage), "dollars")) } };
}
