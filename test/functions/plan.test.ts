import { expect, test } from "vitest";
import { memoryCloud } from "../harness/memory-cloud.js";

test.each([
  [{ data: "/tmp/train.csv" }, "Option data must be an s3:// address in the cloud, not /tmp/train.csv."],
  [
    { validation: "s3://theirs/test.csv" },
    "may not read the bucket theirs (option validation). Add it to the construct's readBuckets",
  ],
  [{ output: "s3://theirs/model/" }, "deploy with -c writeBuckets=theirs"],
  [{ output: "s3://work/jobs/x/" }, "must not be in the work bucket"],
  [{ output: "s3://work/outputs/../jobs/" }, 'must not have "." or ".."'],
  [{ output: "s3://data/score" }, "must not be under s3://data/score/"],
  [{ next: "Plan" }, 'Unknown option "next"'],
])("Plan refuses %o before it touches S3", async (options, message) => {
  const { s3, train } = memoryCloud();
  expect((await train(options)).model.message).toContain(message);
  expect(s3.requests).toEqual([]);
});
