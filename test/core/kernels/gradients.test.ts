import fc from "fast-check";
import { expect, test } from "vitest";
import { Kernels } from "../../../core/kernels/kernels.js";
import { OBJECTIVE_NAMES } from "../../../core/model/format.js";
import { derivatives } from "../../harness/twin.js";

const kernels = new Kernels();
const doubles = (values) => kernels.copyIn(Float64Array.from([...values, 0]));
const between = (min, max) => fc.double({ min, max, noNaN: true });
const expectNear = (value, expected) =>
  expect(Math.abs(value - expected)).toBeLessThanOrEqual(1e-13 * Math.abs(expected));

function run(objective, labels, margins, parameter = 0) {
  const [rows, outputs, stride] = [labels.length, margins.length, 8 * (labels.length + 1)];
  const [y, f] = [doubles(labels), doubles(margins.flatMap((column) => [...column, 0]))];
  const [g, h, loss] = [0, 1, 2].map(() => kernels.allocate(stride * outputs));
  kernels.call.gradients(OBJECTIVE_NAMES.indexOf(objective), parameter, y, f, stride, outputs, rows, g, h, stride);
  kernels.call.losses(0, OBJECTIVE_NAMES.indexOf(objective), parameter, y, f, stride, outputs, rows, loss);
  const read = (address) => margins.map((_, output) => kernels.f64(address + stride * output, rows));
  return { g: read(g), h: read(h), loss: kernels.f64(loss, rows) };
}

test.each(["squared", "logistic"])("%s derivatives and losses equal their plain twin's", (objective) => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(1), between(-60, 60)), { minLength: 1 }), (rows) => {
      const { g, h, loss } = run(
        objective,
        rows.map(([y]) => y),
        [rows.map(([, margin]) => margin)],
      );
      for (const [row, [y, margin]] of rows.entries()) {
        expectNear(g[0][row], derivatives(objective, y, margin)[0]);
        expectNear(h[0][row], derivatives(objective, y, margin)[1]);
        expectNear(loss[row], objective === "squared" ? (y - margin) ** 2 : Math.log1p(Math.exp(y ? -margin : margin)));
      }
    }),
  );
});

test("softmax derivatives and losses equal their plain twin's", () => {
  const row = fc.tuple(fc.nat(2), fc.array(between(-20, 20), { minLength: 3, maxLength: 3 }));
  fc.assert(
    fc.property(fc.array(row, { minLength: 1 }), (rows) => {
      const { g, h, loss } = run(
        "softmax",
        rows.map(([y]) => y),
        [0, 1, 2].map((k) => rows.map(([, margins]) => margins[k])),
      );
      for (const [at, [y, margins]] of rows.entries()) {
        const p = margins.map((margin) => Math.exp(margin) / margins.reduce((sum, each) => sum + Math.exp(each), 0));
        for (const k of p.keys()) {
          expect(g[k][at]).toBeCloseTo(p[k] - Number(k === y), 13);
          expect(h[k][at]).toBeCloseTo(1.5 * p[k] * (1 - p[k]), 13);
        }
        expect(loss[at]).toBeCloseTo(-Math.log(p[y]), 12);
      }
    }),
  );
});

function roundHalfEven(x) {
  const rounded = Math.round(x);
  return BigInt(rounded - x === 0.5 && rounded % 2 !== 0 ? rounded - 1 : rounded);
}

test("quantizing equals its plain twin, up to the top of an i64", () => {
  const row = fc.tuple(between(-1, 1), between(0, 1), between(0, 1));
  fc.assert(
    fc.property(fc.array(row, { minLength: 1 }), fc.boolean(), (rows, packed) => {
      const [gradientScale, hessianScale] = [2 ** 61, packed ? 2 ** 32 : 2 ** 61];
      const [g, h, w] = [0, 1, 2].map((column) => doubles(rows.map((each) => each[column])));
      const [out, tally] = [kernels.allocate(16 * rows.length), doubles([0, 0, 0, 0, 0])];
      kernels.call.quantize(g, h, w, rows.length, gradientScale, hessianScale, packed, 0.5, out, tally);
      const weighted = rows.map(([gradient, hessian, weight]) => [gradient * weight, hessian * weight]);
      const expected = weighted.flatMap(([gradient, hessian]) => [
        roundHalfEven(gradient * gradientScale),
        packed ? (roundHalfEven(hessian * hessianScale) << 16n) + 1n : roundHalfEven(hessian * hessianScale),
      ]);
      expect([...kernels.i64(out, 2 * rows.length)]).toEqual(expected);
      const total = (term) => weighted.reduce((sum, each) => sum + term(each), 0);
      expect([...kernels.f64(tally, 5)].map((value) => value + 0)).toEqual([
        total(([gradient]) => Math.ceil((Math.abs(gradient) * gradientScale) / 65536)),
        total(([, hessian]) => Math.ceil((hessian * hessianScale) / 65536)),
        Math.max(...weighted.map(([gradient]) => Math.abs(gradient))),
        Math.max(0, ...weighted.map(([, hessian]) => hessian)),
        total(([, hessian]) => Number(hessian > 0 && hessian < 0.5)),
      ]);
    }),
  );
});
