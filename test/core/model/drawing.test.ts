import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { exportModel } from "../../../index.js";
import { fit, PLAIN } from "../../harness/local.js";
import { scratch } from "../../harness/scratch.js";
import { csv, D } from "../../harness/tables.js";

async function drawn(table, training, options) {
  const output = join(scratch(), "drawing");
  await exportModel({ model: (await fit(table, training)).output, output, ...options });
  return readFileSync(output, "utf8");
}

test("text has each node's question, rows and value", async () => {
  expect(await drawn(D, PLAIN, { format: "text" })).toBe(
    "The trees are added to a base margin of 5.\nTree 0\n  x < 2.5  (4 rows; gain 100)\n    yes: -5  (2 rows)\n    no: 5  (2 rows)\n",
  );
  const days = csv({ day: ["2024-01-01", "2024-01-01", "2024-01-01", "2024-01-03"], y: ["a", "a", "b", "b"] });
  expect(await drawn(days, { algorithm: "tree" }, { format: "text" })).toMatch(
    /day < 2024-01-0[12]T\S+ or missing {2}\(4 rows; gain 1.245112\d\)\n {4}yes: a {2}\(a 0.66666667, b 0.33333333; 3 rows\)\n {4}no: b {2}\(b 1; 1 row\)/,
  );
  expect(await drawn(D, PLAIN, { format: "text", maxDepth: 0 })).toMatch(/gain 100; not drawn further\)\n$/);
});

test("DOT keeps names as text", async () => {
  const table = csv({ '"a""]; \\N&lt;"': ['"x\ny"', "z", "z"], y: [1, 5, 5] });
  expect(
    await drawn(table, { algorithm: "tree", task: "regression" }, { format: "dot" }),
  ).toBe(String.raw`digraph fanwood {
  node [shape=box];
  subgraph cluster_0 {
    label="Tree 0";
    t0n0 [label="a\"]; \\N&amp;lt; in {x\\u000ay}\n3 rows\ngain 10.666667"];
    t0n1 [label="1\n1 row", style=rounded];
    t0n0 -> t0n1 [label="yes"];
    t0n2 [label="5\n2 rows", style=rounded];
    t0n0 -> t0n2 [label="no"];
  }
}
`);
});

test("a booster's trees name their class, and a tree that is not there or an output that is the model is refused", async () => {
  const table = csv({ x: [1, 2, 3], y: ["a", "b", "c"] });
  expect(await drawn(table, { trees: 1 }, { format: "text", tree: 2 })).toContain("Tree 2, for class c\n");
  await expect(drawn(table, { trees: 1 }, { format: "dot", tree: 3 })).rejects.toThrow("the model has 3 trees");
  const { output: model } = await fit(D, PLAIN);
  await expect(exportModel({ model, format: "text", output: join(model, "model.json") })).rejects.toThrow(
    "would overwrite",
  );
});
