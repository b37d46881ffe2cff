import { expect, test } from "vitest";
import { checkConcurrency, checkVersion } from "../../platform/cloud/doctor.js";

test("the default lanes fit a new account's concurrency, and more do not", () => {
  expect(checkConcurrency(10, 8).ok).toBe(true);
  expect(checkConcurrency(10, 16)).toMatchObject({ ok: false, detail: expect.stringContaining("-c lanes=8") });
});

test("a stack of another version is reported with both", () => {
  expect(checkVersion({ version: "0.0.1", codeVersion: "old", protocol: 1 })).toMatchObject({
    ok: true,
    detail: expect.stringMatching(/runs Fanwood 0.0.1 \(old\), and this is .* They work together/),
  });
});
