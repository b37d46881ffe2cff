import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { optionsPage } from "../scripts/options-page.js";

test("the options page is the schema's", () => {
  expect(readFileSync("docs/options.md", "utf8")).toBe(optionsPage());
});
