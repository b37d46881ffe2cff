import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { evaluate } from "../../index.js";
import { launchBrowser, openFile } from "../harness/browser.js";
import { fit } from "../harness/local.js";
import { scratch, scratchFile } from "../harness/scratch.js";
import { mixedTable } from "../harness/tables.js";

const MARKUP = { a: "<img src=x.png>", c: "</text></svg><script>throw 1</script>", y: "</title><b>y&amp;</b>" };

function withMarkup(rows, options) {
  return mixedTable(rows, options)
    .replace(/^.*/, (header) => header.split(",").map((name) => MARKUP[name] ?? name))
    .replaceAll(",k1", ",<i>k1")
    .replaceAll(",red,", ",{b|<u>}]]>,");
}

let browser = null;
beforeAll(async () => {
  browser = await launchBrowser();
});
afterAll(() => browser?.close());

async function check(folder, charts) {
  for (const width of [1100, 375]) {
    const { page, problems } = await openFile(browser, join(folder, "report.html"), width);
    const drawn = await page.locator("figure:has(svg path) h3").allTextContents();
    expect(drawn.map((title) => title.replace(/[:,].*/, ""))).toEqual(charts);
    expect(await page.locator("img, script, b, u, i:not(:empty), figure:not(:has(figcaption))").count()).toBe(0);
    expect(await page.title()).toBe(`Predicting ${MARKUP.y}`);
    expect(await page.locator("svg text").allTextContents()).toContain(MARKUP.a);
    expect(await page.content()).not.toMatch(/NaN|undefined/);
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBeLessThanOrEqual(width);
    expect(problems).toEqual([]);
    await page.close();
  }
}

const MODEL = ["Learning curve", "Importance", "Tree 0", "Time"];

test.each([
  [
    "two classes",
    2,
    { validationFraction: 0.3, earlyStopping: 3 },
    ["ROC", "Precision and recall", "Calibration", ...MODEL],
  ],
  ["many classes", 3, {}, ["Calibration", ...MODEL]],
  [
    "a regression forest in parts",
    0,
    { algorithm: "forest", trees: 25, minSplitRows: 2 },
    ["Predicted against actual", ...MODEL],
  ],
])("the reports of %s have their charts, and markup in names stays text", async (_name, classes, options, charts) => {
  const model = await fit(withMarkup(2000, { classes }), { label: MARKUP.y, trees: 10, report: true, ...options });
  await check(model.output, charts);
  const output = scratch();
  await evaluate({ data: scratchFile(withMarkup(500, { classes, seed: 2 })), model: model.output, output });
  await check(output, charts);
});
