import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { build } from "esbuild";
import { beforeAll, expect, test } from "vitest";
import { loadModel } from "../../index.js";
import { launchBrowser, openFile } from "../harness/browser.js";
import { fit, scoreText } from "../harness/local.js";
import { freshRepository, shell } from "../harness/projects.js";
import { scratch } from "../harness/scratch.js";
import { mixedTable } from "../harness/tables.js";

const TABLE = mixedTable(3000, { classes: 3 });
const TRAIN = "train data.csv --label y --trees 8 --row-sample 0.8 --threads 2 --partitions 3";
const { version, devDependencies } = JSON.parse(readFileSync("package.json", "utf8"));
const made = {};

async function projectWith(...packages) {
  const folder = scratch({ "package.json": "{}", "data.csv": TABLE });
  await shell(folder, `npm install ${packages.join(" ")}`);
  return folder;
}

/** At the version that this checkout is tested with. */
const pinned = (name) => `${name}@${JSON.parse(readFileSync(`node_modules/${name}/package.json`)).version}`;
const read = (...path) => readFileSync(join(...path), "utf8");

beforeAll(async () => {
  const folder = scratch();
  const [{ files }] = JSON.parse(await shell(".", `npm pack --json --pack-destination ${folder}`));
  made.files = files.map(({ path }) => path);
  made.tarball = join(folder, `fanwood-${version}.tgz`);
  made.project = await projectWith(made.tarball);
  made.model = await fit(TABLE, { trees: 8, rowSample: 0.8 });
  made.scores = (await scoreText(made.model, TABLE)).text;
});

test.each([
  ["the tarball", () => made.project],
  ["a git URL", () => projectWith(`git+file://${freshRepository()}`)],
])("installed from %s, it trains, scores and writes its report", async (_source, install) => {
  const project = await install();
  await shell(
    project,
    `npx fanwood ${TRAIN} --output model\nnpx fanwood score data.csv --model model --output scores.csv`,
  );
  expect(read(project, "model/model.json")).toBe(made.model.text);
  expect(read(project, "scores.csv")).toBe(made.scores);
  expect(read(project, "model/report.html")).toContain("<svg");
});

test("the tarball has the handlers, types, maps and schemas, and no tests or data", () => {
  const wanted = "lambda/index.js lambda/thread.js index.d.ts index.js.map infra/index.d.ts schemas/train.json".split(
    " ",
  );
  expect(made.files).toEqual(expect.arrayContaining(wanted.map((path) => `dist/${path}`)));
  expect(
    made.files.filter((path) => !/^(package\.json|README\.md|docs\/.*|dist\/.*\.(js|map|d\.ts|json|txt))$/.test(path)),
  ).toEqual([]);
  expect(made.files.filter((path) => /(^|\/)(test|bench)\//.test(path))).toEqual([]);
});

test("what comes with it needs no build, is not CDK, and is not copyleft", () => {
  const { packages } = JSON.parse(read(made.project, "package-lock.json"));
  const others = Object.entries(packages).filter(([path]) => path !== "" && path !== "node_modules/fanwood");
  expect(others.filter(([path, { hasInstallScript }]) => hasInstallScript || /aws-cdk|constructs/.test(path))).toEqual(
    [],
  );
  const notices = read(made.project, "node_modules/fanwood/dist/THIRD-PARTY-NOTICES.txt");
  const bundled = Array.from(notices.matchAll(/^\S+ \d+\.\d+\.\d+ \((.*)\)$/gm), ([, licence]) => licence);
  expect(bundled.length).toBeGreaterThan(10);
  const licences = new Set([...others.map(([, { license }]) => license), ...bundled]);
  expect([...licences].filter((name) => !/^(MIT(-0)?|ISC|0BSD|BSD-[23]-Clause|Apache-2\.0)$/.test(name))).toEqual([]);
});

test("publint and Are the Types Wrong pass", async () => {
  expect(await shell(".", `npx publint run ${made.tarball} --strict`)).toContain("All good");
  expect(await shell(".", `npx attw ${made.tarball} --profile esm-only --no-color`)).toContain('"fanwood/cdk"');
});

test("importing the library loads neither CDK nor the AWS SDK", async () => {
  const script = `require("fanwood"); console.log(Object.keys(require.cache).filter((path) => /aws|smithy/.test(path)).length)`;
  expect(await shell(made.project, `node -e '${script}'`)).toBe("0\n");
});

test.each([22, 24])("Node %i gives the same bytes", async (major) => {
  const folder = await projectWith(`node@${major}`);
  const node = join(folder, "node_modules/node/bin/node");
  const fanwood = `${node} ${made.project}/node_modules/fanwood/dist/cli/main.js`;
  expect(await shell(folder, `${node} --version`)).toMatch(`v${major}.`);
  await shell(
    folder,
    `${fanwood} ${TRAIN} --output model
     ${fanwood} score data.csv --model model --output scores.csv
     ${fanwood} train data.csv --label y --algorithm forest --trees 5 --output forest`,
  );
  expect(read(folder, "model/model.json")).toBe(made.model.text);
  expect(read(folder, "scores.csv")).toBe(made.scores);
  expect(read(folder, "forest/model.json")).toBe((await fit(TABLE, { algorithm: "forest", trees: 5 })).text);
});

test("fanwood/model scores in a bundle, in a browser", async () => {
  // Enough rows for the SIMD kernel, and then one for the plain loop.
  const rows = Array.from({ length: 200 }, (_, at) => ({
    a: at % 9 ? at / 50 - 2 : null,
    b: at,
    c: at % 5,
    colour: "red",
    town: `t${at}`,
    w: 1,
  }));
  const contents = `import { Model } from "fanwood/model";
    const [model, rows] = [new Model(${made.model.text}), ${JSON.stringify(rows)}];
    globalThis.scores = [model.score(rows), model.score(rows.slice(0, 1), { contributions: true })];`;
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: made.project },
    bundle: true,
    platform: "browser",
    minify: true,
    write: false,
  });
  const page = join(
    scratch({ "page.html": `<meta charset="utf-8"><script>${outputFiles[0].text}</script>` }),
    "page.html",
  );
  const [browser, model] = [await launchBrowser(), await loadModel(made.model.output)];
  try {
    const opened = await openFile(browser, page);
    expect(opened.problems).toEqual([]);
    expect(await opened.page.evaluate("scores")).toEqual([
      model.score(rows),
      model.score(rows.slice(0, 1), { contributions: true }),
    ]);
  } finally {
    await browser.close();
  }
});

test("a user's CDK app type-checks and synthesizes, as ESM and as CommonJS", async () => {
  const project = await projectWith(
    made.tarball,
    pinned("aws-cdk-lib"),
    pinned("constructs"),
    `@types/node@${devDependencies["@types/node"]}`,
  );
  const library = `import { loadModel, train } from "fanwood";
    interface Bird { mass: number; species: string }
    export const run = async (data: Bird[]) => (await loadModel((await train({ data, label: "species", output: "m" })).output)).score(data);
    // @ts-expect-error
    export const wrong = () => train({ data: "birds.csv", output: "m", maxDept: 3 });`;
  for (const extension of ["mts", "cts"]) {
    writeFileSync(join(project, `app.${extension}`), read("examples/cdk-app/app.ts"));
    writeFileSync(join(project, `library.${extension}`), library);
  }
  await shell(
    project,
    `${resolve("node_modules/.bin/tsc")} --strict --module nodenext --types node app.?ts library.?ts`,
  );
  await shell(project, "CDK_OUTDIR=esm node app.mjs\nCDK_OUTDIR=cjs node app.cjs");
  const template = read(project, "esm/Analytics.template.json");
  expect(read(project, "cjs/Analytics.template.json")).toBe(template);
  expect(readdirSync(join(project, "cjs"), { recursive: true })).toContainEqual(
    expect.stringMatching(/^asset.*thread\.js$/),
  );
  const ofType = (type) => Object.values(JSON.parse(template).Resources).filter(({ Type }) => Type === type);
  expect(ofType("AWS::StepFunctions::StateMachine")).toHaveLength(6);
  expect(ofType("AWS::IAM::Role").filter(({ Properties }) => !Properties.PermissionsBoundary)).toEqual([]);
  const names = ofType("AWS::Lambda::Function").flatMap(({ Properties }) => Properties.FunctionName ?? []);
  expect(new Set(names).size).toBe(4 + 1 + 2 + 1);
});
