import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createProgram } from "../../cli/program.js";
import { fanwood } from "../harness/local.js";
import { scratch, scratchFile } from "../harness/scratch.js";
import { D } from "../harness/tables.js";

test("train and score print results on standard output, and progress on standard error", () => {
  const [data, model] = [scratchFile(D), join(scratch(), "model")];
  const plain = "--task regression --trees 1 --learning-rate 1 --l2 0 --min-leaf-rows 1".split(" ");
  const trained = fanwood("train", data, "--label", "y", "--output", model, "--validation", data, ...plain, "--json");
  expect(JSON.parse(trained.stdout)).toMatchObject({ rows: 4, metric: "rmse", validationLoss: 0 });
  expect(trained.stderr).toContain("Round 1/1  rmse: training 0  validation 0");
  expect(readdirSync(model)).toEqual(["model.json", "reading.json", "report.html", "run.json"]);

  const folder = scratch();
  expect(fanwood("score", data, "--model", model, "--keep", "y,x", "--output", folder).stdout).toContain(
    "Scored 4 rows",
  );
  expect(readFileSync(join(folder, "scores.csv"), "utf8")).toBe("y,x,prediction\n0,1,0\n0,2,0\n10,3,10\n10,4,10\n");
});

test.each([
  ["train nowhere.csv --label y", /nowhere.csv does not exist/],
  ["train DATA", /label \(--label\) is required/],
  ["train DATA --label y --max-dept 3", /unknown option '--max-dept'\s+\(Did you mean --max-depth/],
  ["train DATA --label y --trees many", /trees \(--trees\) must be a whole number from 1 to 1000000, not "many"/],
  ["score DATA --model nowhere", /no model at .*nowhere/],
])("`%s` exits 2 with one message and no stack", (line, message) => {
  const args = line.split(" ").map((word) => (word === "DATA" ? scratchFile(D) : word));
  const { status, stdout, stderr } = fanwood(...args, "--output", join(scratch(), "out"));
  expect([status, stdout]).toEqual([2, ""]);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test("every command's help has examples, and they name only its own flags", () => {
  const withChildren = (command) => [command, ...command.commands.flatMap(withChildren)];
  const commands = withChildren(createProgram(() => true));
  expect(commands).toHaveLength(18);
  for (const command of commands) {
    let help = "";
    command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
    const [, examples] = help.split(/^Examples?:$/m);
    expect(examples, command.name()).toContain(command.name());
    const flags = withChildren(command).flatMap(({ options }) => options.map(({ long }) => long));
    expect(["--help", ...flags]).toEqual(expect.arrayContaining(examples.match(/--[\w-]+/g) ?? []));
  }
});

test.each([
  ["--report", true],
  ["--report false", false],
  ["--no-report", false],
])("DATA may follow the switch %s", (flag, isOn) => {
  const output = scratch();
  const { status } = fanwood("train", ...flag.split(" "), scratchFile(D), "--label", "y", "--output", output);
  expect([status, readdirSync(output).includes("report.html")]).toEqual([0, isOn]);
});
