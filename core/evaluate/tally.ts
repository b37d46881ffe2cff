import { sumExactly, sumValue } from "../kernels/exact-sum.js";
import type { Kernels } from "../kernels/kernels.js";

/** By name: a sum in hexadecimal, and how many zeros follow. Most of an exact sum's 2,000 bits are those. */
export type StoredTally = Readonly<Record<string, readonly [digits: string, zeros: number]>>;

/** Named sums without rounding, which are therefore the same however the rows are divided. */
export class Tally {
  private readonly sums = new Map<string, bigint>();

  constructor(private readonly kernels: Kernels) {}

  /** The values must be finite. */
  add(name: string, values: Float64Array): void {
    const { kernels } = this;
    const sum = kernels.borrow([values.byteLength], (address) => {
      kernels.write(address, values);
      return sumExactly(kernels, (add) => add(address, 0, values.length));
    });
    this.addUnits(name, BigInt(sum));
  }

  /** Adds each value to the sum `name/group`. */
  addByGroup(name: string, groups: ArrayLike<number>, values: Float64Array): void {
    const members = new Map<number, number[]>();
    for (let at = 0; at < values.length; at++)
      if (!members.get(groups[at])?.push(values[at])) members.set(groups[at], [values[at]]);
    for (const [group, own] of members) this.add(`${name}/${group}`, new Float64Array(own));
  }

  merge(stored: StoredTally): void {
    for (const [name, [digits, zeros]] of Object.entries(stored)) {
      const magnitude = BigInt(`0x${digits.replace("-", "")}`) << BigInt(4 * zeros);
      this.addUnits(name, digits.startsWith("-") ? -magnitude : magnitude);
    }
  }

  /** In units of 2^-1074. */
  units(name: string): bigint {
    return this.sums.get(name) ?? 0n;
  }

  value(name: string): number {
    return this.sums.has(name) ? sumValue(String(this.units(name))) : 0;
  }

  toJSON(): StoredTally {
    const stored = (sum: bigint): [string, number] => {
      const whole = sum.toString(16);
      let end = whole.length;
      while (end > 1 && whole[end - 1] === "0") end--;
      return [whole.slice(0, end), whole.length - end];
    };
    return Object.fromEntries(Array.from(this.sums, ([name, sum]) => [name, stored(sum)]));
  }

  private addUnits(name: string, units: bigint): void {
    this.sums.set(name, this.units(name) + units);
  }
}
