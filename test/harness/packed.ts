// Node 20 cannot write these formats. The first two hold the table D, each in two streams.
export const BZIP2 = Buffer.from(
  "QlpoOTFBWSZTWVbJFpEAAAVYgAAQAARwAABgIAAhoabQhgBr4CM2i7kinChIK2SLSIBCWmg5MUFZJlNZfi3nlgAABFgAABAABGwAIAAhKGnoMA4VESi7kinChIPxbzyw",
  "base64",
);
/** Its second frame has a checksum. */
export const ZSTD = Buffer.from("KLUv/SAMYQAAeCx5CjEsMAoyLDAKKLUv/SQKUQAAMywxMAo0LDEwCra19gU=", "base64");
/** D's rows 20,000 times, in one frame of three compressed blocks. */
export const LONG_ZSTD = Buffer.from(
  "KLUv/aREfgUA7AAAqHgseQoxLDAKMiwwCjMsMTAKNCwxMAEA0f8rn0xUAAAAAQD9//X/uQYCRQAAAAEAQX45AAKStjq7",
  "base64",
);
