import { defineConfig } from "vitest/config";

// Time-outs only catch hangs: no test measures speed.
const shared = { setupFiles: ["test/harness/setup.ts"], testTimeout: 300_000, hookTimeout: 600_000, isolate: false };

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      {
        test: {
          ...shared,
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: ["test/deploy/**", "test/long/**", "test/oracles/**", "test/browser/**", "test/package/**"],
        },
      },
      {
        test: {
          ...shared,
          name: "oracles",
          include: ["test/oracles/*.test.ts"],
          globalSetup: ["test/harness/install-oracles.ts"],
        },
      },
      { test: { ...shared, name: "browser", include: ["test/browser/*.test.ts"] } },
      { test: { ...shared, name: "package", include: ["test/package/*.test.ts"], testTimeout: 900_000 } },
      { test: { ...shared, name: "long", include: ["test/long/*.test.ts"], testTimeout: 3_600_000 } },
      { test: { ...shared, name: "deploy", include: ["test/deploy/*.test.ts"], testTimeout: 900_000 } },
    ],
  },
});
