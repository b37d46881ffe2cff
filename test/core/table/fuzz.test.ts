import { expect, test } from "vitest";
import { FUZZ_TARGETS, fuzz } from "../../harness/fuzz.js";

test.each(Object.keys(FUZZ_TARGETS))("1,000 mutations of %s are read or refused, and none crashes", async (name) => {
  expect(await fuzz(FUZZ_TARGETS[name], 1000)).toBeGreaterThan(5);
});
