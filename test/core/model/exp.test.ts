import fc from "fast-check";
import { expect, test } from "vitest";
import { exp } from "../../../core/model/exp.js";

test("the scorer's exp is the engine's, to the last bit or two", () => {
  const close = (x) => Math.abs(exp(x) / Math.exp(x) - 1) <= 2 * Number.EPSILON;
  const spread = fc.integer({ min: -708e6, max: 709e6 }).map((millionths) => millionths / 1e6);
  fc.assert(fc.property(fc.oneof(spread, fc.double({ min: -1, max: 1, noNaN: true })), close), { numRuns: 5000 });
});

test("it underflows and overflows where doubles end", () => {
  const ends = [0, -745, -745.5, -1e9, 709.9, 1e9, -Infinity, Infinity, Number.NaN];
  expect(ends.map(exp)).toEqual([1, 5e-324, 0, 0, Infinity, Infinity, 0, Infinity, Number.NaN]);
});
