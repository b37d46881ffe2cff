import { mkdir, readFile, writeFile } from "node:fs/promises";
import { loadModel, score, train } from "fanwood";

// Wildlife strikes on aircraft (FAA, through vega-datasets): how fast was the aircraft flying?
const label = "Speed IAS in knots";
const folder = ".cache/quick-start";

const [header, ...lines] = (await readFile("node_modules/vega-datasets/data/birdstrikes.csv", "utf8"))
  .trim()
  .split(/\r?\n/);
const labelled = lines.filter((line) => !line.endsWith(","));
const save = (name: string, rows: string[]): Promise<void> =>
  writeFile(`${folder}/${name}`, [header, ...rows].join("\n"));
await mkdir(folder, { recursive: true });
await save(
  "train.csv",
  labelled.filter((_, row) => row % 5 !== 0),
);
await save(
  "test.csv",
  labelled.filter((_, row) => row % 5 === 0),
);

console.log(`Learning "${label}" from the FAA's reports of wildlife strikes, with every fifth one held out.`);
const model = `${folder}/model`;
const trained = await train(
  { data: `${folder}/train.csv`, validation: `${folder}/test.csv`, label, ignore: ["Flight Date"], output: model },
  {
    onProgress(progress) {
      if (progress.type !== "round" || progress.round % 10 !== 0) return;
      console.log(`  round ${progress.round}/${progress.of}: held-out RMSE ${progress.validationLoss?.toFixed(2)}`);
    },
  },
);
console.log(`Trained on ${trained.rows} rows in ${trained.seconds.toFixed(1)} s. The model is in ${model}.`);

const scored = await score({ data: `${folder}/test.csv`, model, keep: [label], output: `${folder}/scores.csv` });
const pairs = (await readFile(scored.output, "utf8"))
  .trim()
  .split("\n")
  .slice(1)
  .map((line) => line.split(",").map(Number));
const meanOf = (term: (pair: number[]) => number): number =>
  pairs.reduce((sum, pair) => sum + term(pair), 0) / pairs.length;
const mean = meanOf(([actual]) => actual);
const error = Math.sqrt(meanOf(([actual, predicted]) => (actual - predicted) ** 2));
const spread = Math.sqrt(meanOf(([actual]) => (actual - mean) ** 2));
console.log(
  `Scored ${scored.rows} held-out rows: RMSE ${error.toFixed(1)} knots, against ${spread.toFixed(1)} for their mean.`,
);

const loaded = await loadModel(model);
const unknown = Object.fromEntries(loaded.features.map(({ name }) => [name, null]));
const [{ prediction }] = loaded.score([{ ...unknown, "Aircraft Make Model": "B-737-300", "Phase of flight": "Climb" }]);
console.log(`A climbing B-737-300, with all else unknown: ${Number(prediction).toFixed(0)} knots.`);
