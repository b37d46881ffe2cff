import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { createProgram } from "../cli/program.js";
import { costTable } from "../scripts/cost-table.js";
import { optionsPage } from "../scripts/options-page.js";

test("the options page is the schema's", () => {
  expect(readFileSync("docs/options.md", "utf8")).toBe(optionsPage());
});

test("the cost page shows the estimator's figures", () => {
  expect(readFileSync("docs/cost.md", "utf8")).toContain(costTable());
});

const PAGES = [
  "README.md",
  "examples/README.md",
  ...readdirSync("docs").flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : [])),
];

test.each(PAGES)("the links and flags of %s exist", (page) => {
  const text = readFileSync(page, "utf8");
  const anchorsOf = (path) =>
    Array.from(readFileSync(path, "utf8").matchAll(/^#+ (.*)$/gm), ([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  for (const [, path, anchor] of text.matchAll(/\]\(([^)#:]*)(?:#([^)]+))?\)/g)) {
    const target = path ? join(dirname(page), path) : page;
    expect(existsSync(target), target).toBe(true);
    if (anchor) expect(anchorsOf(target)).toContain(anchor);
  }
  const program = createProgram(() => true);
  for (const [line, words] of text.matchAll(/(?:^|`|npx )fanwood ((?:data )?[a-z]+)[^`\n#]*/gm)) {
    const command = words
      .split(" ")
      .reduce((parent, word) => parent?.commands.find((each) => each.name() === word), program);
    expect(["--help", ...command.options.map(({ long }) => long)], line).toEqual(
      expect.arrayContaining(line.match(/--[a-z][\w-]*/g) ?? []),
    );
  }
});
