import { expect, test } from "vitest";
import { fit, scoreText } from "../../harness/local.js";
import { publicData } from "../../harness/tables.js";

// The better of XGBoost 1.7.4 and LightGBM 4.7.0, at 100 rounds, depth 6, rate 0.1 and l2 1.
const SETS = [
  { name: "adult", label: "income", peer: 0.27691 },
  { name: "california-housing", label: "median_house_value", peer: 47960 },
  { name: "letter", label: "letter", peer: 0.13713, held: "test.csv" },
];

test.for(SETS)(
  "$name scores within 1.5% of the better peer",
  async ({ name, label, peer, held = "test.csv.gz" }, context) => {
    const validation = publicData(context, `${name}/${held}`);
    const model = await fit(publicData(context, `${name}/train.csv.gz`), { label, validation });
    const { header, rows } = await scoreText(model, validation, { keep: [label] });
    const mean = (lossOf) => rows.reduce((sum, row) => sum + lossOf(row), 0) / rows.length;
    const loss = model.json.classes
      ? mean((row) => -Math.log(row[header.indexOf(`probability_${row[0]}`)]))
      : Math.sqrt(mean(([y, prediction]) => (y - prediction) ** 2));
    expect(loss).toBeLessThan(1.015 * peer);
    expect(loss / model.result.validationLoss).toBeCloseTo(1, 10);
  },
);
