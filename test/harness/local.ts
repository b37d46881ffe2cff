import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { loadModel, score, train } from "../../index.js";
import { scratch, scratchFile } from "./scratch.js";

/** One tree, regression, rate 1, no regularisation, leaves of one row. */
export const PLAIN = { task: "regression", trees: 1, learningRate: 1, l2: 0, minLeafRows: 1 };

const asPath = (data) =>
  typeof data === "string" && data.startsWith("/") && existsSync(data) ? data : scratchFile(data);

/** Trains on a path, or on the contents of a file. */
export async function fit(data, options = {}, run = {}) {
  const output = options.output ?? scratch();
  const validation = options.validation && asPath(options.validation);
  const result = await train({ label: "y", report: false, ...options, data: asPath(data), validation, output }, run);
  const text = readFileSync(join(output, "model.json"), "utf8");
  return {
    output,
    result,
    text,
    json: JSON.parse(text),
    predict: async (rows) => (await loadModel(output)).score(rows).map(({ prediction }) => prediction),
  };
}

export async function scoreText(model, data, options = {}) {
  const output = join(scratch(), "scores.csv");
  const result = await score({ data: asPath(data), model: model.output, output, ...options });
  const text = readFileSync(output, "utf8");
  const [header, ...rows] = text
    .trimEnd()
    .split("\n")
    .map((line) => line.split(","));
  return { result, text, header, rows, predictions: rows.map((row) => Number(row[header.indexOf("prediction")])) };
}

const NO_FEATURES = {
  formatVersion: 1,
  algorithm: "boosting",
  task: "regression",
  objective: "squared",
  label: "",
  options: {},
  baseMargins: [0],
  features: [],
  trees: [],
};

/** The named columns of a table, as text, by the whole path that a job takes. */
export async function readCells(data, keep, options = {}) {
  const output = scratch({ "model.json": JSON.stringify(NO_FEATURES) });
  await score({ data: asPath(data), model: output, output: join(output, "cells.jsonl"), keep, threads: 1, ...options });
  const lines = readFileSync(join(output, "cells.jsonl"), "utf8").split("\n").slice(0, -1);
  return lines.map((line) => keep.map((name) => JSON.parse(line)[name]));
}

export const CLI = "dist/cli/main.js";

export function fanwood(...args) {
  return spawnSync(process.execPath, [CLI, ...args], { encoding: "utf8" });
}

export const leavesOf = (tree) => tree.nodes.filter((node) => "value" in node);
