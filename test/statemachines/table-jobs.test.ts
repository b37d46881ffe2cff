import { expect, test } from "vitest";
import { memoryCloud } from "../harness/memory-cloud.js";

const TABLE = "y,s\n0,0.1\n0,0.4\n1,0.4\n1,0.80\n";

async function run(input) {
  const { s3, aws } = memoryCloud();
  s3.put("s3://data/in/t.csv", TABLE);
  const execution = await aws.execute("Score", { data: "s3://data/in/t.csv", ...input });
  await aws.close();
  return { s3, execution };
}

test("Score's graph evaluates a column of scores, with ties as halves", async () => {
  const { s3, execution } = await run({ command: "evaluate", label: "y", score: "s", output: "s3://data/out/" });
  expect(execution.error).toBeUndefined();
  expect(JSON.parse(s3.text("s3://data/out/evaluation.json"))).toMatchObject({ auc: 0.875, accuracy: 0.75 });
});

test("Score's graph binarizes a label", async () => {
  const { s3, execution } = await run({ command: "binarize", label: "s", threshold: 0.4, output: "s3://data/o.csv" });
  expect(execution.error).toBeUndefined();
  expect(s3.text("s3://data/o.csv")).toBe("y,s\n0,0\n0,1\n1,1\n1,1\n");
});

test("an unknown command is refused with the nearest name", async () => {
  const { execution } = await run({ command: "evalute" });
  expect(execution.error.message).toMatch(/no command.*evaluate/);
});
