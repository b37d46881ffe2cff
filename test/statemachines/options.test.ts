import { test } from "vitest";
import { expectSameBytesForRandomJobs } from "../harness/random-jobs.js";

test("random options give the same bytes under any partitioning and interruption", () =>
  expectSameBytesForRandomJobs(20));
