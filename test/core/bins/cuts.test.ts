import fc from "fast-check";
import { expect, test } from "vitest";
import { cutBetween } from "../../../core/bins/cut-between.js";
import { chooseCuts } from "../../../core/bins/cuts.js";
import { Dictionary } from "../../../core/bins/dictionary.js";

const binOf = (cuts, value) => cuts.filter((cut) => cut <= value).length;
const binSizes = (cuts, values) =>
  Array.from({ length: cuts.length + 1 }, (_, bin) => values.filter((value) => binOf(cuts, value) === bin).length);

test("a cut is finite and separates its two values", () => {
  const finite = fc.double({ noNaN: true, min: -1e308, max: 1e308 });
  const value = fc.oneof(finite, fc.constantFrom(Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY, 0));
  fc.assert(
    fc.property(value, value, (a, b) => {
      fc.pre(a < b);
      const cut = cutBetween(a, b);
      return Number.isFinite(cut) && a < cut && cut <= b;
    }),
    { numRuns: 2000 },
  );
  expect(cutBetween(1, 1 + 2 ** -52)).toBe(1 + 2 ** -52);
});

test.each([
  [0.67, 0.671],
  [-3, -2],
  [-1, 1],
  [5, 6],
])("the cut between %d and %d means the same in float32", (low, high) => {
  const cut = cutBetween(low, high);
  for (const x of [cut, cut - Math.abs(cut) * 2 ** -52, cut + Math.abs(cut) * 2 ** -52, low, high]) {
    expect(Math.fround(x) < Math.fround(cut)).toBe(x < cut);
  }
});

test("bins hold about equal rows", () => {
  const values = Array.from({ length: 1000 }, (_, at) => (at + 1) ** 2);
  expect(binSizes(chooseCuts(Float64Array.from(values), 10), values)).toEqual(Array(10).fill(100));
});

test("zero and a very common value have bins of their own", () => {
  const values = [...Array.from({ length: 400 }, (_, at) => at - 100), ...Array(300).fill(150)].sort((a, b) => a - b);
  const cuts = chooseCuts(Float64Array.from(values), 12);
  expect([0, 150].map((value) => binSizes(cuts, values)[binOf(cuts, value)])).toEqual([1, 301]);
  expect(cuts).toHaveLength(11);
});

test("there are never more bins than asked for, nor empty ones", () => {
  fc.assert(
    fc.property(
      fc.array(fc.integer({ min: -9, max: 20 }), { minLength: 1, maxLength: 90, size: "max" }),
      fc.integer({ min: 2, max: 12 }),
      (values, bins) => {
        const sizes = binSizes(
          chooseCuts(Float64Array.from(values).sort(), bins, values.length % 2 ? "equalWidth" : "equalFrequency"),
          values,
        );
        return sizes.length <= bins && sizes.every((size) => size > 0);
      },
    ),
    { numRuns: 500 },
  );
});

test("a dictionary is in order of count, then of UTF-8 bytes", () => {
  const words = [
    ["😀", 1],
    ["\uffee", 1],
    ["z", 2],
    ["a", 1],
  ];
  const dictionary = new Dictionary(9);
  for (const word of words) dictionary.add({ distinct: 1, words: [word] });
  expect(dictionary.toJSON().words.map(([name]) => name)).toEqual(["z", "a", "\uffee", "😀"]);
});

test("equal-width bins divide the range, whatever the density", () => {
  const values = Array.from({ length: 400 }, (_, at) => 1 + (at / 399) ** 2 * 100);
  const cuts = chooseCuts(Float64Array.from([...values, Number.POSITIVE_INFINITY]), 4, "equalWidth");
  expect(cuts).toEqual([26, 51, 76].map((cut) => expect.closeTo(cut, 0)));
});
