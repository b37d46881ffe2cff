/** A copy of plain data with each text passed through `rename`: the copies of inputs are spoken of as their originals. */
export function renameIn<Value>(value: Value, rename: (text: string) => string): Value {
  return JSON.parse(JSON.stringify(value), (_key, each) => (typeof each === "string" ? rename(each) : each));
}
