import { beforeAll, expect, test } from "vitest";
import { fit, PLAIN, scoreText } from "../harness/local.js";
import { createdEvent, memoryCloud } from "../harness/memory-cloud.js";
import { namedError } from "../harness/simulated-aws.js";
import { D, mixedTable } from "../harness/tables.js";

let trained = null;
beforeAll(async () => {
  trained = await fit(D, PLAIN);
});

function cloudWithModel(behaviour) {
  const cloud = memoryCloud(behaviour);
  cloud.s3.put("s3://data/models/d/model.json", trained.text);
  const upload = (key, text, encode) => createdEvent(cloud.s3.put(`s3://data/score/${key}`, text), encode);
  return {
    ...cloud,
    upload,
    deliver: (event) => cloud.aws.execute("Score", event),
    scored: (key) => cloud.s3.text(`s3://data/scored/${key}`),
    outputs: () => [...cloud.s3.objects.keys()].filter((address) => address.startsWith("s3://data/scored/")),
  };
}

const formEncoded = (key) => encodeURIComponent(key).replaceAll("%2F", "/").replaceAll("%20", "+");

test.each([
  ["as it is", undefined],
  ["form-encoded", formEncoded],
])("a key with spaces, +, %% and any script is scored when the event has it %s", async (_how, encode) => {
  const { upload, deliver, scored, aws } = cloudWithModel();
  const keys = ["d/a b.csv", "d/a+b.csv", "d/100%.csv", "d/%41.csv", "d/日/本.csv"];
  const events = keys.map((key, at) => upload(key, `x\n${"4\n".repeat(at + 1)}`, encode));
  for (const event of events) await deliver(event);
  expect(keys.map(scored)).toEqual(keys.map((_, at) => `prediction\n${"10\n".repeat(at + 1)}`));
  expect(aws.calls.filter((call) => call.function.includes("-lane-"))).toEqual([]);
});

test("a large file fans out and comes back whole, over several calls of Commit, with one version of the model", async () => {
  const around = (call, run) => {
    if (call.state === "Locate") cloud.s3.put("s3://data/models/d/model.json", "replaced");
    return run();
  };
  const cloud = cloudWithModel({ around, remainingMs: -1 });
  const table = `id,x\n${Array.from({ length: 18_000 }, (_, row) => `${String(row).padEnd(1000, "z")},${row % 5}\n`).join("")}`;
  cloud.s3.put("s3://data/score/d/_options.json", '{"keep": ["id"], "partitions": 7}');
  await cloud.deliver(cloud.upload("d/large", table));
  expect(cloud.scored("d/large.csv") === (await scoreText(trained, table, { keep: ["id"] })).text).toBe(true);
  expect(new Set(cloud.aws.calls.map(({ payload }) => payload.step === "Predict" && payload.lane))).toEqual(
    new Set([false, 0, 1, 2]),
  );
  expect(cloud.aws.entered("Commit")).toBeGreaterThanOrEqual(3);
  expect(cloud.s3.uploads.size).toBe(0);
});

test("a bad file gets an error object with its line, and a later success removes it", async () => {
  const { upload, deliver, scored, outputs, aws } = cloudWithModel();
  const { error } = await deliver(upload("d/new.csv", "x\n1\noops\n"));
  expect(error.message).toBe('s3://data/score/d/new.csv, line 3, column "x": "oops" is not a number.');
  expect(JSON.parse(scored("d/new.csv.error.json")).error).toBe(error.message);
  await deliver(upload("d/new.csv", "x\n1\n"));
  expect(outputs()).toEqual(["s3://data/scored/d/new.csv"]);
  expect(aws.messages).toEqual([]);
});

test.each([
  ["unknown/a.csv", /no model at s3:\/\/data\/models\/unknown\//],
  ["loose.csv", /is not in a model's folder/],
])("%s gets an error object", async (key, message) => {
  const { upload, deliver, scored } = cloudWithModel();
  await deliver(upload(key, "x\n1\n"));
  expect(JSON.parse(scored(`${key}.error.json`)).error).toMatch(message);
});

test.each(["d/", "d/_SUCCESS", "d/.part.crc", "d/sub_$folder$", "../models/d/x.csv", "d/../../x.csv"])(
  "%s is ignored",
  async (key) => {
    const { upload, deliver, s3 } = cloudWithModel();
    expect((await deliver(upload(key, "x\n1\n"))).output.next).toBe("Done");
    expect(s3.count("write")).toBe(0);
  },
);

test.each([
  ["scores", "x\n1\n"],
  ["error", "x\noops\n"],
])("an older version's %s never replace a newer one's scores, wherever the newer run falls", async (_what, older) => {
  for (let overtakeAt = 1, overtaken = true; overtaken; overtakeAt++) {
    const { upload, deliver, scored, outputs, s3 } = cloudWithModel();
    let requests = 0;
    overtaken = false;
    s3.before = async (_action, address) => {
      if (!address.startsWith("s3://data/") || ++requests !== overtakeAt) return;
      overtaken = true;
      await deliver(upload("d/f.csv", "x\n4\n"));
    };
    const event = upload("d/f.csv", older);
    await deliver(event);
    if (!overtaken) break;
    await deliver(event);
    expect(scored("d/f.csv")).toBe("prediction\n10\n");
    expect(outputs()).toHaveLength(1);
  }
});

test("a run that exhausts its retries reaches the dead-letter queue without a function", async () => {
  const around = (call, run) =>
    call.payload.step === "Predict" ? Promise.reject(namedError("Lambda.ServiceException")) : run();
  const { upload, deliver, aws } = cloudWithModel({ around });
  const event = upload("d/f.csv", "x\n1\n");
  expect((await deliver(event)).error.name).toBe("RetriesExhausted");
  expect(aws.messages).toMatchObject([{ input: event, failure: { Error: "Lambda.ServiceException" } }]);
});

test("with 10 concurrent calls, 200 uploads during a training run are all scored and the training finishes", async () => {
  let active = 0;
  let throttles = 0;
  const around = async (_call, run) => {
    if (active === 10) {
      throttles++;
      throw namedError("Lambda.TooManyRequestsException");
    }
    active++;
    return run().finally(() => active--);
  };
  const { upload, deliver, scored, s3, train } = cloudWithModel({ around, props: {}, retryMs: 100 });
  const [table, options] = [mixedTable(800), { trees: 3, maxDepth: 3 }];
  s3.put("s3://data/train/part.csv", table);
  const files = [...Array(200).keys()];
  const [{ model }] = await Promise.all([
    train({ ...options, partitions: 8 }),
    ...files.map((file) => deliver(upload(`d/${file}.csv`, `x\n${file % 5}\n`))),
  ]);
  expect(throttles).toBeGreaterThan(190);
  expect(model).toBe((await fit(table, options)).text);
  expect(files.map((file) => scored(`d/${file}.csv`))).toEqual(
    files.map((file) => `prediction\n${file % 5 > 2 ? 10 : 0}\n`),
  );
});

test("Predict scores rows, follows a replaced model, and stays under the models prefix", async () => {
  const { aws, s3 } = cloudWithModel();
  const predict = (model, rows = [{ x: 4 }]) => aws.invoke("Predict", { model, rows });
  expect(await predict("d")).toEqual({ scores: [{ prediction: 10 }] });
  s3.put("s3://data/models/d/model.json", (await fit("x,y\n1,3\n", PLAIN)).text);
  expect(await predict("d")).toEqual({ scores: [{ prediction: 3 }] });
  expect((await predict("d", [{ z: 1 }])).problem).toMatch(/Row 0 has no column "x"/);
  for (const name of ["..", "../train", "a/b", ""]) expect((await predict(name)).problem).toMatch(/wrong at "model"/);
});
