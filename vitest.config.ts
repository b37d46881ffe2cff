import { defineConfig } from "vitest/config";

// Time-outs only catch hangs: no test measures speed.
const shared = { setupFiles: ["test/harness/setup.ts"], testTimeout: 300_000, hookTimeout: 600_000, isolate: false };

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      { test: { ...shared, name: "unit", include: ["test/**/*.test.ts"], exclude: ["test/deploy/**"] } },
      { test: { ...shared, name: "deploy", include: ["test/deploy/*.test.ts"], testTimeout: 900_000 } },
    ],
  },
});
