import asc from "assemblyscript/asc";
import binaryen from "assemblyscript/binaryen";

const COMMON = "--outFile kernels.wasm -O3 --noAssert --runtime stub --use abort= --debug --disableWarning 201";
const FLAGS = {
  KERNELS: `core/kernels/assembly/index.ts ${COMMON} --enable simd,threads
    --importMemory --sharedMemory --zeroFilledMemory --initialMemory 32 --maximumMemory 65536`,
  SCORING: `core/kernels/assembly/scoring/index.ts ${COMMON} --enable simd`,
};

/** Compiles the AssemblyScript into the text of a module, so that no bundler has to find a `.wasm` file. */
export async function buildKernels(name: keyof typeof FLAGS): Promise<string> {
  let compiled: Uint8Array | undefined;
  const { error, stderr } = await asc.main(FLAGS[name].split(/\s+/), {
    writeFile(_name, contents) {
      if (typeof contents !== "string") compiled = contents;
    },
  });
  if (error || !compiled) throw new Error(`The kernels did not compile:\n${stderr.toString()}`);

  // Node 20 does not inline WebAssembly calls, and `@inline` is not TypeScript that the linter can read.
  const module = binaryen.readBinary(compiled);
  const has = binaryen.Features;
  module.setFeatures(
    has.SIMD128 | has.Atomics | has.BulkMemory | has.BulkMemoryOpt | has.NontrappingFPToInt | has.SignExt,
  );
  binaryen.setOptimizeLevel(3);
  binaryen.setShrinkLevel(0);
  binaryen.setDebugInfo(true);
  binaryen.setAlwaysInlineMaxSize(200);
  module.optimize();

  const base64 = Buffer.from(module.emitBinary()).toString("base64");
  return `export const ${name}_BASE64: string = "${base64}";\n`;
}
