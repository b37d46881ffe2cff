import fc from "fast-check";
import { expect, test } from "vitest";
import { BinnedPartition } from "../../../core/bins/partition.js";
import { Kernels } from "../../../core/kernels/kernels.js";
import { HistogramLayout } from "../../../core/learn/histogram-layout.js";
import { Tiles } from "../../../core/learn/tiles.js";
import { randomSource } from "../../harness/tables.js";

const kernels = new Kernels();

test.each([
  { bins: [2, 3, 256, 17, 300, 2], rows: 1500, share: 1, packed: true },
  { bins: Array.from({ length: 45 }, (_, at) => 2 + 7 * at), rows: 700, share: 0.6, packed: true },
  { bins: Array.from({ length: 45 }, (_, at) => 2 + 7 * at), rows: 700, share: 1, packed: false },
  { bins: [2], rows: 200_000, share: 1, packed: true },
  ...[60, 20_001].flatMap((rows) =>
    [true, false].map((packed) => ({
      bins: Array.from({ length: 290 }, (_, at) => 2 + (at >> 2)),
      rows,
      share: packed ? 1 : 0.7,
      packed,
    })),
  ),
])(
  "histograms equal their plain twin: $rows rows, packed $packed, $share of the features",
  ({ bins, rows, share, packed }) => {
    const random = randomSource(rows);
    const features = bins.map((count, at) => ({
      name: `f${at}`,
      type: "number",
      cuts: Array(count - 2).fill(0),
      common: 1,
    }));
    const partition = new BinnedPartition(kernels, { rows, weighted: false, features });
    const columns = bins.map((count, at) => {
      const codes = count > 256 ? kernels.u16(partition.columns[at], rows) : kernels.u8(partition.columns[at], rows);
      for (let row = 0; row < rows; row++)
        codes[row] = at % 3 === 2 && random() < 0.95 ? 1 : Math.sqrt(random()) * count;
      return codes;
    });
    // The largest hessian that may be packed, so that a late flush would carry.
    const gradients = Array.from({ length: rows }, () => BigInt(Math.floor((random() - 0.5) * 2 ** 42)));
    const hessian = packed ? 2n ** 32n : 2n ** 50n;
    const statistics = kernels.copyIn(
      BigInt64Array.from(gradients.flatMap((g) => [g, packed ? (hessian << 16n) + 1n : hessian])),
    );
    const list = Uint32Array.from(gradients.keys()).filter(() => random() < 0.8);
    const layout = new HistogramLayout(
      features,
      [...bins.keys()].filter(() => random() < share),
    );
    const histogram = kernels.copyIn(new Uint8Array(layout.bytes));
    const range = { list: kernels.copyIn(list), count: list.length };
    new Tiles(kernels, features, partition).accumulate(layout, statistics, packed, range, histogram);

    const expected = new BigInt64Array(layout.bytes / 8);
    for (const feature of layout.features) {
      for (const row of list) {
        const cell = layout.offsetOf(feature) / 8 + 3 * columns[feature][row];
        expected[cell] += gradients[row];
        expected[cell + 1] += hessian;
        expected[cell + 2]++;
      }
    }
    expect(kernels.i64(histogram, expected.length).join()).toBe(expected.join());

    const doubled = kernels.copyIn(expected);
    kernels.call.addCells(doubled, histogram, layout.bytes);
    expect(kernels.i64(doubled, expected.length).join()).toBe(expected.map((cell) => 2n * cell).join());
    kernels.call.subtractCells(doubled, histogram, layout.bytes);
    expect(kernels.i64(doubled, expected.length).join()).toBe(expected.join());
  },
);

test("a compact histogram adds up to the same integers", () => {
  const cell = fc.oneof(
    fc.constant(0n),
    fc.tuple(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), fc.bigInt(0n, 63n)).map(([value, shift]) => value >> shift),
  );
  fc.assert(
    fc.property(fc.array(cell, { maxLength: 200, size: "max" }), (cells) => {
      const [out, sum] = [kernels.allocate(9 * cells.length + 8), kernels.allocateZeros(8 * cells.length)];
      kernels.call.addCompact(
        sum,
        out,
        kernels.call.compactCells(kernels.copyIn(BigInt64Array.from(cells)), 8 * cells.length, out),
      );
      expect([...kernels.i64(sum, cells.length)]).toEqual(cells);
    }),
  );
});
