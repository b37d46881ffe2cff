import { expect, test } from "vitest";
import { fanwood, fit, PLAIN, scoreText } from "../../harness/local.js";
import { memoryCloud } from "../../harness/memory-cloud.js";
import { mixedTable } from "../../harness/tables.js";

test.each([0, 3])(
  "three rounds and three more score as six do, locally and in the cloud (%d classes)",
  async (classes) => {
    const [data, options] = [
      mixedTable(500, { classes }),
      { trees: 3, rowSample: 0.7, featureSample: 0.7, maxDepth: 3 },
    ];
    const first = await fit(data, options);
    const continued = await fit(data, {
      ...options,
      initialModel: first.output,
      output: first.output,
      partitions: 3,
      threads: 1,
    });
    const [scores, expected] = [
      await scoreText(continued, data),
      await scoreText(await fit(data, { ...options, trees: 6 }), data),
    ];
    expect(scores.rows.map((row) => Number(row.at(-1)))).toEqual(
      expected.rows.map((row) => expect.closeTo(Number(row.at(-1)), 8)),
    );

    const { s3, train } = memoryCloud({ environments: "cold" });
    s3.put("s3://data/train/part.csv", data);
    s3.put("s3://data/models/m/model.json", first.text);
    expect((await train({ ...options, initialModel: "s3://data/models/m/" })).model).toBe(continued.text);
  },
);

test("new data may bring new columns and categories, and lack old categories and classes", async () => {
  const first = await fit("c,y\n1,p\n1,p\nb,q\nb,q\nd,r\nd,r\n", { ...PLAIN, task: "auto", l2: 1 });
  const data = "C,z,y\n1,1,p\n7,1,q\n7,2,p\n";
  const next = await fit(data, {
    ...PLAIN,
    task: "auto",
    label: undefined,
    l2: 1,
    trees: 3,
    initialModel: first.output,
    validation: data,
  });
  expect(next.json.classes).toEqual(["p", "q", "r"]);
  expect(next.json.features[0]).toEqual({ name: "C", type: "category", categories: ["1", "b", "d", "7"] });
  const { header, rows } = await scoreText(next, data, { keep: ["y"] });
  expect(rows.reduce((sum, row) => sum - Math.log(row[header.indexOf(`probability_${row[0]}`)]) / 3, 0)).toBeCloseTo(
    next.result.validationLoss,
    10,
  );

  const refusal = (text, options) => expect(fit(text, { initialModel: first.output, ...options })).rejects;
  await refusal("z,y\n1,p\n2,q\n").toThrow('no column "c" (a feature of the initial model)');
  await refusal("c,y\n1,p\nb,s\n").toThrow('line 3, column "y": the label "s" is not among');
  await refusal(data, { objective: "poisson" }).toThrow("must be that of the initial model, softmax");
  await expect(fit("x,y\na,1\n", { initialModel: (await fit("x,y\n1,1\n", PLAIN)).output })).rejects.toThrow(
    "and a number in the initial model",
  );
});

test("importance is saved with the model, and inspect shows it with the schema and the trees' sizes", async () => {
  const { json, output } = await fit("x,idle,y\n1,7,0\n2,7,2\n3,7,10\n4,7,12\n", PLAIN);
  expect(json.importance).toEqual([
    { feature: "x", splits: 3, meanGain: 104 / 3, totalGain: 104 },
    { feature: "idle", splits: 0, meanGain: 0, totalGain: 0 },
  ]);
  expect(fanwood("inspect", "--model", output).stdout).toMatch(
    /1 tree of 7 nodes[\s\S]*Depth: +2 to 2[\s\S]*x +number +3 +34.6667 +104\n/,
  );
});
