import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { chmod, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { build } from "esbuild";
import { noticesFor } from "./notices.js";

const SOURCE_FOLDERS = ["core", "platform", "functions", "statemachines", "infra", "cli", "scripts"];
const STAMP = "dist/.built";

async function hashOf(folders: readonly string[], files: readonly string[] = []): Promise<string> {
  const hash = createHash("sha256");
  const listings = await Promise.all(
    folders.map(async (folder) => (await readdir(folder, { recursive: true })).map((name) => `${folder}/${name}`)),
  );
  const sources = listings.flat().filter((path) => path.endsWith(".ts") && !path.endsWith(".generated.ts"));
  for (const path of [...sources.sort(), ...files]) hash.update(await readFile(path));
  return hash.digest("hex").slice(0, 16);
}

async function generateSources(): Promise<void> {
  const origin = `// ${await hashOf(["core/kernels/assembly"], ["scripts/build-kernels.ts"])}\n`;
  for (const [name, file] of [
    ["KERNELS", "binary"],
    ["SCORING", "scoring"],
  ] as const) {
    const path = `core/kernels/${file}.generated.ts`;
    if (!(await readFile(path, "utf8").catch(() => "")).startsWith(origin))
      await writeFile(path, origin + (await (await import("./build-kernels.js")).buildKernels(name)));
  }
  const { version } = JSON.parse(await readFile("package.json", "utf8"));
  const constants = { PACKAGE_VERSION: version, CODE_VERSION: await hashOf(["core"]) };
  const lines = Object.entries(constants).map(([name, value]) => `export const ${name}: string = "${value}";\n`);
  await writeFile("core/code-version.generated.ts", lines.join(""));
}

async function bundle(): Promise<void> {
  const define = { "process.env.NODE_ENV": '"production"' };
  const common = {
    bundle: true,
    platform: "node",
    target: "node20",
    logLevel: "warning",
    metafile: true,
    define,
  } as const;
  const { dependencies } = JSON.parse(await readFile("package.json", "utf8"));
  const library = await build({
    ...common,
    entryPoints: [
      "index.ts",
      "cli/main.ts",
      "core/model/index.ts",
      "infra/index.ts",
      "infra/app.ts",
      "platform/thread.ts",
    ],
    outdir: "dist",
    format: "esm",
    splitting: true,
    // The plotting library and zod are bundled. Loading their hundreds of modules would take longer than a small job.
    external: [...Object.keys(dependencies).filter((name) => name !== "zod"), "aws-cdk-lib", "constructs"],
    minifyWhitespace: true,
    minifySyntax: true,
    sourcemap: true,
  });
  await chmod("dist/cli/main.js", 0o755);
  const lambda = await build({
    ...common,
    entryPoints: { index: "functions/index.ts", thread: "platform/thread.ts", page: "core/evaluate/report/page.ts" },
    // Only the calls that write a report pay for reading the plotting library.
    plugins: [
      {
        name: "report apart",
        setup: (bundler) =>
          bundler.onResolve({ filter: /report\/page\.js$/ }, () => ({ path: "./page.js", external: true })),
      },
    ],
    outdir: "dist/lambda",
    format: "cjs",
    mainFields: ["module", "main"],
    supported: { "dynamic-import": false },
    minify: true,
    keepNames: true,
  });
  await writeFile("dist/lambda/package.json", '{ "type": "commonjs" }\n');
  await writeFile("dist/THIRD-PARTY-NOTICES.txt", await noticesFor([library.metafile, lambda.metafile]));
}

const stamp = await hashOf(SOURCE_FOLDERS, ["index.ts", "package.json", "package-lock.json"]);
if (!process.argv.includes("--if-changed") || stamp !== (await readFile(STAMP, "utf8").catch(() => ""))) {
  console.error("Building Fanwood...");
  await rm("dist", { recursive: true, force: true });
  await generateSources();
  await bundle();
  await (await import("./write-schemas.js")).writeSchemas("dist/schemas");
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "tsconfig.build.json"], {
    stdio: "inherit",
  });
  await writeFile(STAMP, stamp);
}
