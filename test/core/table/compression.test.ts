import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { readAhead } from "../../../core/jobs/read-ahead.js";
import { decompress } from "../../../core/table/compression.js";
import { fit, PLAIN } from "../../harness/local.js";
import { BZIP2, LONG_ZSTD, ZSTD } from "../../harness/packed.js";
import { D } from "../../harness/tables.js";

async function unpack(compression, chunks) {
  let bytes = 0;
  for await (const chunk of decompress(
    "f",
    compression,
    readAhead(chunks, 1, async (each) => each),
  ))
    bytes += chunk.length;
  return bytes;
}

const PACKED = [
  ["gzip", gzipSync(D)],
  ["bzip2", BZIP2],
  ["zstd", ZSTD],
];

test.each(PACKED)("%s is found from the content, whatever the name", async (compression, bytes) => {
  const { text, result } = await fit(bytes, PLAIN);
  expect(text).toBe((await fit(D, PLAIN)).text);
  expect(result.dialects[0].compression).toBe(compression);
});

test("a zstd frame of several blocks is read whole", async () => {
  expect(await unpack("zstd", [LONG_ZSTD])).toBe(4 + 18 * 20_000);
});

test.each(PACKED)("%s cut short at any byte is an error, except between two streams", async (compression, bytes) => {
  const outcomes = [];
  for (let end = 1; end < bytes.length; end++)
    outcomes.push(await unpack(compression, [bytes.subarray(0, end)]).catch((error) => error.message));
  expect(outcomes.filter((outcome) => !/^f is a truncated or damaged/.test(outcome))).toEqual(
    compression === "gzip" ? [] : [12],
  );
});

test.each(PACKED)("%s with a changed byte fails its checksum", async (compression, bytes) => {
  const damaged = Buffer.from(bytes);
  damaged[damaged.length - (compression === "zstd" ? 6 : 14)] ^= 1;
  await expect(unpack(compression, [damaged])).rejects.toThrow("truncated or damaged");
});

test("a file that unpacks beyond all reason is refused as soon as that shows", async () => {
  // A zstd frame of blocks that each repeat one byte 128 Ki times.
  const bomb = Buffer.concat([
    Buffer.from("28b52ffd0038", "hex"),
    ...Array(100_000).fill(Buffer.from("02001031", "hex")),
  ]);
  await expect(unpack("zstd", [bomb])).rejects.toThrow("f unpacks to more than 500 times its size");
});
