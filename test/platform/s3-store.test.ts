import { afterAll, beforeAll, expect, test } from "vitest";
import { readAhead } from "../../core/jobs/read-ahead.js";
import { ChangedObject, MissingObject } from "../../core/jobs/store.js";
import { loadModel, score, train } from "../../index.js";
import { fit, PLAIN } from "../harness/local.js";
import { startS3 } from "../harness/s3-server.js";

let s3 = null;
beforeAll(async () => {
  s3 = await startS3(["data"]);
});
afterAll(() => s3.close());

const put = (key, text) => s3.store.write(`s3://data/${key}`, Buffer.from(text));
const textAt = async (key, options) => Buffer.from(await s3.store.read(`s3://data/${key}`, options)).toString();

test("ranges, empty ranges and absent objects", async () => {
  await put("a b+c%/é.txt", "0123456789");
  expect(await textAt("a b+c%/é.txt", { start: 2, end: 5 })).toBe("234");
  expect(await textAt("a b+c%/é.txt", { start: 5, end: 5 })).toBe("");
  await expect(textAt("absent")).rejects.toThrow(MissingObject);
  expect(await s3.store.stat("s3://data/absent")).toBeUndefined();
  await expect(s3.store.list("s3://other/")).rejects.toThrow("The bucket of s3://other/ does not exist");
});

test("a stream of small chunks becomes parts that S3 accepts", async () => {
  const chunks = Array.from({ length: 17 }, (_, at) => Buffer.alloc(1 << 20, at));
  await s3.store.write(
    "s3://data/large",
    readAhead(chunks, 1, async (chunk) => chunk),
  );
  expect(Buffer.concat(chunks).equals(await s3.store.read("s3://data/large"))).toBe(true);
  expect(s3.requests.filter(({ method, path }) => method === "PUT" && path === "/data/large")).toHaveLength(3);
});

test("a local run reads only what is under its S3 folder, and writes the same model there", async () => {
  await put("train/day=1/part", "x,y\n1,0\n2,0\n");
  await put("train/day=2/part", "x,y\n3,10\n4,10\n");
  await put("train-old/part", "x,y\n1,99\n");
  await train({ ...PLAIN, data: "s3://data/train", label: "y", output: "s3://data/model/", partitions: 2, threads: 2 });
  expect(await textAt("model/model.json")).toBe((await fit("x,day,y\n1,1,0\n2,1,0\n3,2,10\n4,2,10\n", PLAIN)).text);
  await score({ data: "s3://data/t*n/day=[12]", model: "s3://data/model", output: "s3://data/scored/" });
  expect(await textAt("scored/scores.csv")).toBe("prediction\n0\n0\n10\n10\n");
  expect((await loadModel("s3://data/model/")).score([{ x: 4, day: 2 }])).toEqual([{ prediction: 10 }]);
});

test("a listing goes on past its first 1,000 keys", async () => {
  for await (const _written of readAhead(Array(1001).keys(), 16, (file) => put(`many/${file}`, "x")));
  expect(await s3.store.list("s3://data/many")).toHaveLength(1001);
});

test("a 503, a dropped connection, a body that breaks off and a request that hangs are all sent again", async () => {
  await put("shaky", "0123456789");
  const troubles = [
    (_request, reply) => reply.code(503).send("<Error><Code>SlowDown</Code></Error>"),
    (request, reply) => reply.hijack() && request.socket.destroy(),
    (request, reply) =>
      reply
        .hijack()
        .raw.writeHead(200, { "content-length": 10 })
        .write("012", () => request.socket.destroy()),
    (_request, reply) => reply.hijack(),
  ];
  s3.intercept = (request, reply) => troubles.shift()?.(request, reply) && undefined;
  expect(await textAt("shaky")).toBe("0123456789");
  expect(troubles).toEqual([]);
  s3.intercept = undefined;
});

test("conditions reach S3, and its refusals get their names", async () => {
  const headers = [];
  const answer = (status) => (request, reply) => {
    headers.push(request.headers["if-match"] ?? request.headers["if-none-match"]);
    reply.code(status).send("<Error><Code>Refused</Code></Error>");
  };
  s3.intercept = answer(412);
  await expect(s3.store.write("s3://data/k", Buffer.from("x"), { replacing: null })).rejects.toThrow(ChangedObject);
  await expect(s3.store.write("s3://data/k", Buffer.from("x"), { replacing: '"a"' })).rejects.toThrow(ChangedObject);
  await expect(textAt("k", { version: '"b"' })).rejects.toThrow(ChangedObject);
  expect([...new Set(headers)]).toEqual(["*", '"a"', '"b"']);
  s3.intercept = answer(403);
  await expect(textAt("k")).rejects.toThrow(/Access to s3:\/\/data\/k is denied: it needs s3:GetObject.*readKeys/);
  s3.intercept = undefined;
});
