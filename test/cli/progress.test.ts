import { expect, test } from "vitest";
import { ProgressDisplay } from "../../cli/progress-display.js";

const round = (number) => ({
  type: "round",
  round: number,
  of: 100,
  metric: "rmse",
  trainingLoss: 0.5,
  validationLoss: null,
});

function shown(isTTY, events) {
  const [written, clock] = [[], { now: 0 }];
  const display = new ProgressDisplay({ isTTY, columns: 70, write: (text) => written.push(text) }, () => clock.now);
  for (const [seconds, progress] of events) {
    clock.now = 1000 * seconds;
    display.show(progress);
  }
  return written;
}

test("a terminal gets a bar and the time left, at this run's own pace", () => {
  expect(
    shown(true, [
      [0, round(40)],
      [20, round(50)],
      [21, { type: "note", message: "Mind" }],
    ]),
  ).toEqual([
    "Round  40/100  ██████░░░░░░░░░░  rmse: training 0.5",
    "\r\u001b[K",
    "Round  50/100  ████████░░░░░░░░  100 s left  rmse: training 0.5",
    "\r\u001b[K",
    "Mind\n",
  ]);
});

test("earlier rounds that are reported at once do not count for the pace", () => {
  expect(
    shown(true, [
      [0, round(1)],
      [0.01, round(80)],
      [10, round(90)],
    ]).at(-1),
  ).toContain("  10 s left");
});

test("each step has a pace of its own", () => {
  const step = (name, done) => ({ type: "step", step: name, done, of: done && 8 });
  const events = [
    [0, step("Index", 1)],
    [50, step("Predict")],
    [51, step("Predict", 2)],
    [54, step("Predict", 4)],
  ];
  expect(shown(true, events).at(-1)).toBe("Going through the rows 4/8  ████████░░░░░░░░  6 s left");
});

test("anything else gets plain lines, and of a long step one in ten seconds", () => {
  const binning = (done) => [4 * done, { type: "step", step: "Encode", done, of: 9 }];
  expect(shown(false, [[0, { type: "step", step: "Encode" }], ...[1, 2, 3, 4].map(binning), [17, round(1)]])).toEqual([
    "Binning...\n",
    "Binning 3/9\n",
    "Round   1/100  rmse: training 0.5\n",
  ]);
});
