import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { costTable } from "../scripts/cost-table.js";
import { optionsPage } from "../scripts/options-page.js";

test("the options page is the schema's", () => {
  expect(readFileSync("docs/options.md", "utf8")).toBe(optionsPage());
});

test("the cost page shows the estimator's figures", () => {
  expect(readFileSync("docs/cost.md", "utf8")).toContain(costTable());
});
