import { readFile } from "node:fs/promises";
import { evaluate, InputError, loadModel, type Row, train } from "fanwood";

// Palmer penguins (Kristen Gorman and the Palmer Station LTER, through vega-datasets), as rows in memory.
const penguins: Row[] = JSON.parse(await readFile("node_modules/vega-datasets/data/penguins.json", "utf8"));
const [data, heldOut] = [penguins.filter((_, at) => at % 4 > 0), penguins.filter((_, at) => at % 4 === 0)];
const output = "quick-start/penguins";

const trained = await train(
  { data, label: "Species", algorithm: "forest", trees: 200, output },
  {
    signal: AbortSignal.timeout(600_000),
    onProgress: (progress) => progress.type === "note" && console.warn(progress.message),
  },
);
const { accuracy } = await evaluate({ data: heldOut, model: output });
console.log(`Out-of-bag error ${trained.outOfBagLoss?.toFixed(3)}, held-out accuracy ${accuracy?.toFixed(3)}.`);

const model = await loadModel(output);
const [{ prediction, contributions = [] }] = model.score([heldOut[0]], { contributions: true });
console.log(`The first held-out bird is taken for ${prediction}, because of:`);
console.table(contributions[model.classes?.indexOf(String(prediction)) ?? 0]);

try {
  await train({ data, label: "Specis", output });
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  console.log(`Bad input is an InputError: ${error.message}`);
}
