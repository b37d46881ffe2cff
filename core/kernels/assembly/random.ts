/** The twin of `mix` in ../random.ts. */
export function mix(key: u32, value: u32): u32 {
  let x = key * 0x9e3779b1 + value + 0x7f4a7c15;
  x = (x ^ (x >> 16)) * 0x85ebca6b;
  x = (x ^ (x >> 13)) * 0xc2b2ae35;
  return x ^ (x >> 16);
}
