/** The first position in ascending `values` that is not below `value`. */
export function lowerBound(values: ArrayLike<number>, value: number, low = 0): number {
  for (let high = values.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (values[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}
