import type { Cursor } from "./cursor.js";

// An execution fails for good at 25,000 history events, so the levels run in Grow children that stay far
// below, and Train stops, able to resume, before it comes near.

export const EVENTS_PER_CHILD = 10_000;
/** A child adds 8 events to Train's history. The rest of the room is for the other steps and for retries. */
export const MOST_CHILDREN = 2000;

/** A Map (4), an iteration (2) and a task (5) for each lane, the reducer (5) and a Choice (2). */
export function eventsPerFanOut(lanes: number): number {
  return 7 * lanes + 11;
}

/** Ten rounds a child keep the console readable. Long jobs get more, to spare the parent's own history. */
export function roundsPerChild(trees: number): number {
  return Math.max(10, Math.ceil(trees / 500));
}

export function startChild(cursor: Cursor): Cursor {
  const number = (cursor.child?.number ?? 0) + 1;
  if (number > MOST_CHILDREN && cursor.next === "BuildHistograms") {
    const problem = `This execution's history is nearly full at round ${cursor.position.round}. Start the same job again to resume it.`;
    return { ...cursor, next: "Fail", problem };
  }
  return {
    ...cursor,
    child: { number, firstRound: cursor.position.round, events: eventsPerFanOut(cursor.lanes.length) },
  };
}

/** Counts the next fan-out, or hands back to Train if it belongs in a new child. */
export function continueChild(cursor: Cursor): Cursor {
  const { child, progress, position, lanes, next } = cursor;
  if (next !== "BuildHistograms" || !child || !progress) return cursor;
  const events = child.events + eventsPerFanOut(lanes.length);
  const full = events > EVENTS_PER_CHILD || position.round - child.firstRound >= roundsPerChild(progress.of);
  return full ? { ...cursor, next: "Grow" } : { ...cursor, child: { ...child, events } };
}
