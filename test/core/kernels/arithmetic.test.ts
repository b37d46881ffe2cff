import fc from "fast-check";
import { expect, test } from "vitest";
import { addSums, sumExactly, sumValue } from "../../../core/kernels/exact-sum.js";
import { Heap } from "../../../core/kernels/heap.js";
import { Kernels } from "../../../core/kernels/kernels.js";
import { drawSubset } from "../../../core/kernels/random.js";

const kernels = new Kernels();
const exactly = (values) =>
  sumExactly(kernels, (add) => add(kernels.copyIn(Float64Array.from(values)), 0, values.length));

test("exp and log are within two units in the last place of the platform's", () => {
  for (let x = -700; x < 700; x += 0.377) {
    expect(Math.abs(kernels.call.scalarExp(x) / Math.exp(x) - 1)).toBeLessThan(4.5e-16);
    expect(Math.abs(kernels.call.scalarLog(Math.exp(x)) / Math.log(Math.exp(x)) - 1)).toBeLessThan(4.5e-16);
  }
  expect([kernels.call.scalarExp(0), kernels.call.scalarLog(1)]).toEqual([1, 0]);
});

test("an exact sum keeps what floating point cancels", () => {
  expect(sumValue(exactly([1e100, 1, -1e100, 5e-324, -5e-324]))).toBe(1);
  expect(sumValue(exactly([-0.5, -0.25]))).toBe(-0.75);
  expect(sumValue(exactly([1e300]))).toBe(1e300);
});

test("an exact sum is the same in any order and grouping", () => {
  const values = fc.array(fc.double({ noNaN: true, noDefaultInfinity: true }), { maxLength: 30 });
  fc.assert(
    fc.property(values, values, (a, b) => addSums(exactly(b.toReversed()), exactly(a)) === exactly([...a, ...b])),
  );
});

test("the heap never hands out a byte twice, and takes all of it back", () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(5000), fc.boolean()), { maxLength: 80, size: "max" }), (steps) => {
      const heap = new Heap(64);
      const blocks = [];
      for (const [bytes, release] of steps) {
        if (release && blocks.length > 0) heap.release(blocks.splice(bytes % blocks.length, 1)[0].start);
        const start = heap.take(bytes);
        expect(blocks.some((other) => start < other.end && other.start < start + bytes + 32)).toBe(false);
        blocks.push({ start, end: start + bytes + 32 });
      }
      for (const { start } of blocks) heap.release(start);
      expect(heap.top).toBe(64);
    }),
  );
});

test("feature draws have the asked size and favour no feature", () => {
  const drawn = Array(10).fill(0);
  for (let key = 0; key < 2000; key++) for (const feature of drawSubset(key, [...drawn.keys()], 3)) drawn[feature]++;
  expect(drawn.reduce((a, b) => a + b)).toBe(6000);
  for (const times of drawn) expect(Math.abs(times - 600)).toBeLessThan(80);
});
