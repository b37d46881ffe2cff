import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { InputError, score } from "../../../index.js";
import { fit, PLAIN } from "../../harness/local.js";
import { scratch, scratchFile } from "../../harness/scratch.js";
import { D } from "../../harness/tables.js";

const good = (rows) => "1,2\n3,4\n5,6\n".repeat(rows / 3);

test.each([
  ["no rows", "x,y\n", {}, /data.csv has no rows/],
  ["an empty file", "", {}, /data.csv is empty/],
  ["a delimiter that is not detected", "x y\n1 2\n3 4\n", {}, /read as one column. If it has more, set `delimiter`/],
  ["a missing label column", D, { label: "Y2" }, /has no column "Y2" \(the label\). Did you mean "y"/],
  ["a missing ignored column", D, { ignore: ["nothing"] }, /no column "nothing" \(named in `ignore`\)/],
  ["no features", D, { ignore: ["x"] }, /no column to learn from/],
  ["a name used twice", "x,x,y\n1,2,3\n", {}, /line 1: two columns are named "x"/],
  [
    "a short row deep in a range",
    `x,y\n"a\nb",1\n${good(300)}7\n${good(300)}`,
    { partitions: 5 },
    /line 304: 1 cell where the header has 2/,
  ],
  ["a long row", "x,y\n1,2\n1,2,3\n", {}, /line 3: 3 cells where/],
  ["an open quote", `x,y\n1,2\n"3,4\n${good(30)}`, { partitions: 4 }, /line 3: a quote opens here and is never closed/],
  ["a missing label", "x,y\n1,2\n2,\n", {}, /line 3, column "y": the label is missing/],
  ["an infinite label", "x,y\n1,2\n2,inf\n", {}, /line 3, column "y": the label Infinity/],
  [
    "a word among numeric labels",
    `x,y\n${good(9)}2,high\n`,
    {},
    /line 11, column "y": the label "high" is not a number/,
  ],
  ["one class", "x,y\n1,a\n2,a\n", {}, /only one class, "a"/],
  ["a stray word in a feature", `x,y\n${good(30)}oops,1\n`, {}, /line 32, column "x": "oops" is not a number/],
  ["a negative weight", "x,w,y\n1,1,0\n2,-1,1\n", { weight: "w" }, /line 3, column "w": the weight -1 is negative/],
  ["no weight at all", "x,w,y\n1,0,0\n2,0,1\n", { weight: "w" }, /Every weight in column "w"/],
  [
    "a new class in validation",
    "x,y\n1,a\n2,b\n",
    { validation: "x,y\n1,c\n" },
    /line 2, column "y": the label "c" is not among/,
  ],
  ["a truncated gzip file", gzipSync(`x,y\n${good(3000)}`).subarray(0, 40), {}, /truncated or damaged gzip/],
  ["an unknown option", D, { maxDeth: 3 }, /Unknown option "maxDeth". Did you mean "maxDepth"/],
  [
    "an option out of range",
    D,
    { rowSample: 0 },
    /rowSample \(--row-sample\) must be a number above 0 and up to 1, not 0/,
  ],
])("%s is refused by name, and an earlier model stays whole", async (_name, data, options, message) => {
  const output = scratch({ "model.json": "earlier" });
  const error = await fit(data, { ...options, threads: 1, output }).catch((failure) => failure);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
  expect(readdirSync(output)).toEqual(["model.json"]);
  expect(readFileSync(join(output, "model.json"), "utf8")).toBe("earlier");
});

test("a file that lacks a column of the others is refused, whichever comes first", async () => {
  const [narrow, wide] = ["x,y\n1,2\n", "x,z,y\n1,2,3\n"];
  await expect(fit(scratch({ a: narrow, b: wide }))).rejects.toThrow(/\/a has no column "z"/);
  await expect(fit(scratch({ a: wide, b: narrow }))).rejects.toThrow(/\/b has no column "z"/);
});

test("failed scoring leaves neither scores nor work files, and never overwrites its input", async () => {
  const model = (await fit(D, PLAIN)).output;
  const [data, folder] = [scratchFile("x\n1\nword\n"), scratch()];
  await expect(score({ data, model, output: join(folder, "new/scores.csv") })).rejects.toThrow(/line 3, column "x"/);
  expect(readdirSync(folder)).toEqual([]);
  await expect(score({ data, model, output: data })).rejects.toThrow(/overwrite its own input/);
});
