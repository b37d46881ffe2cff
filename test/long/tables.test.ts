import { expect, test } from "vitest";
import { expectEveryForm, tableIn } from "../harness/forms.js";
import { FUZZ_TARGETS, fuzz } from "../harness/fuzz.js";
import { publicData } from "../harness/tables.js";

test.for([
  ["adult", "income"],
  ["california-housing", "median_house_value"],
])("%s, saved in any form, gives the clean file's model and scores", ([name, label], context) =>
  expectEveryForm(tableIn(publicData(context, `${name}/train.csv.gz`)), label),
);

test.each(Object.keys(FUZZ_TARGETS))("100,000 mutations of %s are read or refused, and none crashes", async (name) => {
  expect(await fuzz(FUZZ_TARGETS[name], 100_000)).toBeGreaterThan(500);
});
