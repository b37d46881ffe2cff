import { mkdir, readFile, writeFile } from "node:fs/promises";
import { evaluate, loadModel, prepare, score, train } from "fanwood";

// Wildlife strikes on aircraft (FAA, through vega-datasets): how fast was the aircraft flying?
const label = "Speed IAS in knots";
const [data, test, model] = ["quick-start/train.csv", "quick-start/test.csv", "quick-start/model"];

const reports = await readFile("node_modules/vega-datasets/data/birdstrikes.csv", "utf8");
const withSpeed = reports.split(/\r?\n/).filter((line) => !line.endsWith(","));
await mkdir("quick-start", { recursive: true });
await writeFile("quick-start/all.csv", withSpeed.join("\n"));
await prepare("split", { data: "quick-start/all.csv", fraction: 0.8, output: "quick-start/" });

console.log(`Learning "${label}" from the FAA's reports of wildlife strikes, with a fifth held out.`);
const trained = await train(
  { data, validation: test, label, ignore: ["Flight Date"], output: model },
  {
    onProgress(progress) {
      if (progress.type !== "round" || progress.round % 20 !== 0) return;
      console.log(`  round ${progress.round}/${progress.of}: held-out RMSE ${progress.validationLoss?.toFixed(2)}`);
    },
  },
);
console.log(`Trained on ${trained.rows} rows in ${trained.seconds.toFixed(1)} s.`);

const { rows } = await score({ data: test, model, keep: [label], output: "quick-start/scores.csv" });
const { rmse, constantRmse } = await evaluate({ data: "quick-start/scores.csv", score: "prediction", label });
console.log(
  `Scored ${rows} held-out rows: RMSE ${rmse?.toFixed(1)} knots, against ${constantRmse?.toFixed(1)} for their mean.`,
);

const loaded = await loadModel(model);
const unknown = Object.fromEntries(loaded.features.map(({ name }) => [name, null]));
const [{ prediction }] = loaded.score([{ ...unknown, "Aircraft Make Model": "B-737-300", "Phase of flight": "Climb" }]);
console.log(`A climbing B-737-300, with all else unknown: ${Number(prediction).toFixed(0)} knots.`);
console.log(`Open ${model}/report.html to see the model. The tables and the scores are in quick-start/.`);
