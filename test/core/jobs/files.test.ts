import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readWholeLines } from "../../../core/jobs/scan/whole-lines.js";
import { score } from "../../../index.js";
import { fit, PLAIN, scoreText } from "../../harness/local.js";
import { scratch } from "../../harness/scratch.js";
import { D } from "../../harness/tables.js";

test("empty, hidden and marker files are skipped and listed", async () => {
  const folder = scratch({ "part-0": D, "part-1": "", _SUCCESS: "", ".part-0.crc": "junk", sub_$folder$: "x" });
  const { result } = await fit(folder, PLAIN);
  expect(result.rows).toBe(4);
  expect(result.skippedFiles).toEqual(
    [".part-0.crc", "_SUCCESS", "part-1", "sub_$folder$"].map((name) => join(folder, name)),
  );
});

test("a pandas index is no feature, and no file's header is read as a row", async () => {
  const { json, result } = await fit(scratch({ a: ",x,y\n0,1,0\n1,2,0\n", b: ",x,y\n0,3,10\n1,4,10\n" }), PLAIN);
  expect(result.rows).toBe(4);
  expect(json.features).toEqual([{ name: "x", type: "number" }]);
});

const AWKWARD = 'note,x\n"a\nb",1\r\n"say ""hi""\n",2\n\n5" disk,3\n"\n,9\n""",4\r"",1';

test("two ranges cut at any byte hold every line once", async () => {
  const bytes = Buffer.from(AWKWARD);
  const file = { name: "f", size: bytes.length, read: async (start, end) => bytes.subarray(start, end) };
  for (let cut = 1; cut < bytes.length; cut++) {
    const halves = [await readWholeLines(file, 0, cut), await readWholeLines(file, cut, bytes.length)];
    expect(Buffer.concat(halves.map(({ text }) => text)).toString()).toBe(AWKWARD);
  }
});

test("quoted line breaks and doubled quotes give the same rows wherever the ranges fall", async () => {
  const model = await fit(D, PLAIN);
  const expected = 'note,prediction\n"a\nb",0\n"say ""hi""\n",0\n"5"" disk",10\n"\n,9\n""",10\n,0\n';
  // Eight segments a partition: from here on they are cut at every byte.
  for (const partitions of [1, 2, 3, 4, 7, 64]) {
    expect((await scoreText(model, AWKWARD, { keep: ["note"], partitions, threads: 1 })).text).toBe(expected);
  }
});

test("scoring matches columns by name, and names one that is absent", async () => {
  const model = await fit("x,z,y\n1,5,0\n2,6,0\n3,5,10\n4,6,10\n", PLAIN);
  expect((await scoreText(model, "extra,z,x\nq,5,1\nr,5,4\n")).predictions).toEqual([0, 10]);
  await expect(scoreText(model, "extra,x\nq,1\n")).rejects.toThrow('has no column "z" (a feature of the model)');
});

test.each(["x\n1.5\n3.5", "\ufeffx\r\n1.5\r\n3.5\r\n"])("a one-column file scores: %j", async (text) => {
  expect((await scoreText(await fit(D, PLAIN), text)).predictions).toEqual([0, 10]);
});

test("a file with only a header gets scores with only a header", async () => {
  expect((await scoreText(await fit(D, PLAIN), "x\n")).text).toBe("prediction\n");
});

test("a column that mixes words and numbers is counted again as categories, with a warning", async () => {
  const { json, result } = await fit("x,y\n1,0\n1,0\nA,5\nB,5\nC,5\n", { ...PLAIN, partitions: 3 });
  expect(json.features[0].categories).toEqual(["1", "A", "B", "C"]);
  expect(result.warnings).toEqual([expect.stringMatching(/"x" holds 2 numbers and 3 words, such as "A" \(.*line 4\)/)]);
});

test.each(["csv", "jsonl", "parquet"])(
  "scores among the data replace earlier scores in %s, and no other table",
  async (format) => {
    const table = 'x,prediction\n1,"a prediction"\n';
    const [{ output: model }, data] = [await fit(D, PLAIN), scratch({ "a.csv": table, "b.csv": table })];
    const job = { data, model, output: join(data, `scores.${format}`) };
    expect([(await score(job)).rows, (await score(job)).rows]).toEqual([2, 2]);
    await expect(score({ ...job, keep: ["x"] })).rejects.toThrow(/would overwrite .*scores\./);
    await expect(score({ ...job, output: join(data, "a.csv"), outputFormat: format })).rejects.toThrow(
      /would overwrite .*a\.csv/,
    );
    expect(readFileSync(join(data, "a.csv"), "utf8")).toBe(table);
  },
);
