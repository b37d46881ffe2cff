import fc from "fast-check";
import { expect, test } from "vitest";
import { guideFor } from "../../../core/kernels/cut-guide.js";
import { Kernels } from "../../../core/kernels/kernels.js";

const kernels = new Kernels();

function splitMix(key, ordinal) {
  let x = BigInt.asUintN(64, (BigInt(ordinal) + (BigInt(key) << 32n) + 1n) * 0x9e3779b97f4a7c15n);
  x = BigInt.asUintN(64, (x ^ (x >> 30n)) * 0xbf58476d1ce4e5b9n);
  x = BigInt.asUintN(64, (x ^ (x >> 27n)) * 0x94d049bb133111ebn);
  return Number((x ^ (x >> 31n)) >> 32n);
}

test("row sampling equals its plain twin, and leaves out rows without weight", () => {
  const weights = fc.array(fc.nat(3), { maxLength: 50, size: "max" });
  fc.assert(
    fc.property(fc.nat(), fc.nat(2 ** 31 - 1), fc.constantFrom(0.25, 0.5, 1), weights, (key, first, rate, w) => {
      const [list, spare] = [kernels.allocate(4 * w.length), kernels.allocate(4 * w.length)];
      const count = kernels.call.sampleRows(
        key,
        first,
        w.length,
        rate,
        kernels.copyIn(Float64Array.from(w)),
        list,
        spare,
      );
      const drawn = [...w.keys()].filter((row) => w[row] > 0 && splitMix(key, first + row) < rate * 2 ** 32);
      expect(count).toBe(drawn.length);
      expect([...kernels.u32(list, w.length)]).toEqual([
        ...drawn,
        ...[...w.keys()].filter((row) => !drawn.includes(row)),
      ]);
    }),
  );
});

test.each([Uint8Array, Uint16Array])("partitioning and leaf updates equal their plain twins on %o", (Codes) => {
  const sides = fc.array(fc.nat(1), { minLength: 8, maxLength: 8 });
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(7), fc.boolean()), { maxLength: 70, size: "max" }), sides, (table, left) => {
      const rows = [...table.keys()].filter((row) => table[row][1]);
      const goesLeft = (row) => left[table[row][0]] === 1;
      const [list, column] = [
        kernels.copyIn(Uint32Array.from(rows)),
        kernels.copyIn(Codes.from(table, ([code]) => code)),
      ];
      const [sidesAt, margins] = [
        kernels.copyIn(Uint8Array.from(left)),
        kernels.copyIn(new Float64Array(table.length)),
      ];
      kernels.call.addBySide(list, rows.length, column, Codes.BYTES_PER_ELEMENT, sidesAt, margins, 1, 2);
      const count = kernels.call.partitionRows(
        list,
        rows.length,
        column,
        Codes.BYTES_PER_ELEMENT,
        sidesAt,
        kernels.allocate(300),
      );
      kernels.call.addToRows(list, count, margins, 10);
      expect([...kernels.u32(list, rows.length)]).toEqual([
        ...rows.filter(goesLeft),
        ...rows.filter((row) => !goesLeft(row)),
      ]);
      expect([...kernels.f64(margins, table.length)]).toEqual(
        table.map(([, listed], row) => (listed ? (goesLeft(row) ? 11 : 2) : 0)),
      );
    }),
  );
});

test("sorting and binning equal their plain twins", () => {
  const values = fc.oneof(
    ...[fc.double({ noNaN: true }), fc.integer({ min: -999, max: 999 }).map((value) => value / 8)].map((value) =>
      fc.array(value, { maxLength: 300, size: "max" }),
    ),
  );
  fc.assert(
    fc.property(values, values, (some, others) => {
      const sorted = kernels.copyIn(Float64Array.from(some));
      kernels.call.sortDoubles(sorted, some.length, kernels.allocate(8 * some.length));
      const cuts = [...kernels.f64(sorted, some.length)];
      expect(cuts).toEqual([...Float64Array.from(some).sort()]);

      const cells = [...others, ...some.slice(0, 5), Number.NaN, Number.POSITIVE_INFINITY];
      const { padded, buckets, guideBytes } = guideFor(cuts);
      const [table, guide, codes] = [
        kernels.copyIn(padded),
        kernels.allocate(guideBytes),
        kernels.allocate(2 * cells.length),
      ];
      kernels.call.makeGuide(table, cuts.length, buckets, guide);
      kernels.call.toCodes(kernels.copyIn(Float64Array.from(cells)), cells.length, table, guide, codes, 2);
      const expected = cells.map((value) => (Number.isNaN(value) ? 0 : 1 + cuts.filter((cut) => cut <= value).length));
      expect([...kernels.u16(codes, cells.length)]).toEqual(expected);
    }),
  );
});
