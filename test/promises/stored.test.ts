import { cpSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { sha256 } from "../../core/jobs/envelope.js";
import { InputError, loadModel, train } from "../../index.js";
import { fit, scoreText } from "../harness/local.js";
import { memoryCloud } from "../harness/memory-cloud.js";
import { scratch } from "../harness/scratch.js";

// Each folder under stored/ was written by a release. None is ever changed: a new format adds a folder.

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true }).filter((name) => statSync(join(folder, name)).isFile());

describe.each(readdirSync("test/promises/stored"))("what %s stored", (release) => {
  const stored = (...path) => resolve("test/promises/stored", release, ...path);
  const recorded = JSON.parse(readFileSync(stored("recorded.json"), "utf8"));

  function cloudWithCheckpoint(name, rename = (file) => file) {
    const cloud = memoryCloud();
    cloud.s3.put("s3://data/train/table.csv", readFileSync(stored("table.csv")));
    for (const file of filesIn(stored(name)))
      cloud.s3.put(`s3://work/${rename(file)}`, readFileSync(stored(name, file)));
    return cloud;
  }

  function laterCopy(folder, file) {
    const copy = scratch();
    cpSync(stored(folder), copy, { recursive: true });
    writeFileSync(
      join(copy, file),
      JSON.stringify({ ...JSON.parse(readFileSync(join(copy, file))), formatVersion: 99 }),
    );
    return copy;
  }

  test.each(Object.entries(recorded.models))(
    "the %s gives its recorded scores",
    async (name, { firstScore, scoresHash }) => {
      const model = await loadModel(stored(name));
      const [{ prediction, probabilities }] = model.score([recorded.firstRow]);
      expect([prediction, probabilities[prediction]]).toEqual(firstScore);
      expect(sha256((await scoreText({ output: stored(name) }, stored("table.csv"), { leaves: true })).text)).toBe(
        scoresHash,
      );
      await expect(loadModel(laterCopy(name, "model.json"))).rejects.toThrow(/format version 99.*Upgrade/);
    },
  );

  test("the encoded data trains its recorded model", async () => {
    const { options, modelHash } = recorded.encoded;
    expect((await fit(stored("encoded"), options)).result.modelHash).toBe(modelHash);
    const refusal = train({ data: laterCopy("encoded", "encoding.json"), output: scratch() });
    await expect(refusal).rejects.toThrow(InputError);
    await expect(refusal).rejects.toThrow(/format version 99.*Upgrade/);
  });

  test.each(Object.entries(recorded.checkpoints))("the %s resumes to its recorded model", async (name, expected) => {
    const resumed = cloudWithCheckpoint(name);
    expect((await resumed.train(expected.options)).run.modelHash).toBe(expected.modelHash);
    const firstGrown = resumed.aws.calls.find(({ payload }) => payload.step === "BuildHistograms").payload.position
      .round;
    expect(firstGrown).toBe(expected.rounds);

    const later = await cloudWithCheckpoint(name, (file) => file.replace("v1-", "v99-")).train(expected.options);
    expect(later.model.message).toMatch(/checkpoint .* format version 99.*Upgrade/);
  });
});
