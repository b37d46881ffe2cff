import { expect, test } from "vitest";
import { fit } from "../harness/local.js";
import { memoryCloud } from "../harness/memory-cloud.js";
import { mixedTable } from "../harness/tables.js";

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

const MIXED = mixedTable(600);

/** The files that a command writes, by name. With `rough`, lanes are cold and late, and every call is made twice. */
async function outputsOf(input, partitions, rough) {
  const around = async (_call, call) => {
    await call();
    return call();
  };
  const cloud = memoryCloud(rough ? { around, environments: 3, remainingMs: -1 } : {});
  cloud.s3.put("s3://data/in/t.csv", MIXED);
  cloud.s3.put("s3://data/steps.txt", "1\n5\n2.5\n");
  cloud.s3.put("s3://data/m/model.json", (await fit(MIXED, { trees: 3 })).text);
  const execution = await cloud.aws.execute("Score", { data: "s3://data/in/t.csv", partitions, ...input });
  expect(execution.error).toBeUndefined();
  const written = [...cloud.s3.objects.keys()].filter((address) => address.startsWith("s3://data/out/"));
  const withoutCosts = (address) => {
    if (address.endsWith(".html")) return cloud.s3.text(address).split("Where time")[0].replace(/zr\d+/g, "");
    if (!address.endsWith("evaluation.json")) return cloud.s3.text(address);
    return { ...JSON.parse(cloud.s3.text(address)), seconds: undefined, stages: undefined, usage: undefined };
  };
  return { cloud, files: Object.fromEntries(written.map((address) => [address, withoutCosts(address)])) };
}

const [FILE, FOLDER] = ["s3://data/out/t.csv", "s3://data/out/"];

test.each([
  { command: "evaluate", model: "s3://data/m/", weight: "w", output: FOLDER },
  { command: "evaluate", label: "b", score: "c", output: FOLDER },
  { command: "sample", fraction: 0.3, output: FILE },
  { command: "split", stratify: true, label: "y", output: FOLDER },
  { command: "binarize", label: "b", threshold: 4, output: FILE },
  { command: "weight", label: "b", steps: "s3://data/steps.txt", output: FILE },
  { command: "scale", method: "standard", output: FILE },
  { command: "resample", label: "c", positive: "4", prevalence: 0.5, output: FILE },
])("$command gives one result under any partitioning and repetition (%#)", async (input) => {
  const [plain, rough] = [await outputsOf(input, 1), await outputsOf(input, 7, true)];
  await Promise.all([plain.cloud.aws.close(), rough.cloud.aws.close()]);
  expect(Object.keys(plain.files)).not.toEqual([]);
  expect(rough.files).toEqual(plain.files);
});

test.each([
  [{ command: "encode", label: "y", output: FOLDER }, {}],
  [{ command: "encode", label: "y", output: FOLDER }, { algorithm: "forest" }],
  [{ command: "sample", fraction: 1, output: FILE }, {}],
])("training from the output of %o gives the table's own bytes (%o)", async (input, options) => {
  const { cloud } = await outputsOf(input, 7, true);
  const { model } = await cloud.train({ data: input.output, trees: 4, partitions: 3, ...options });
  expect(model).toBe((await fit(MIXED, { trees: 4, ...options })).text);
});
