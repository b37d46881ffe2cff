import { InputError } from "../../core/errors.js";
import { readAhead } from "../../core/jobs/read-ahead.js";
import { Kernels } from "../../core/kernels/kernels.js";
import { Model } from "../../core/model/model.js";
import { packLegend } from "../../core/model/packed-tree.js";
import { partName } from "../../core/model/parts.js";
import { decompress } from "../../core/table/compression.js";
import { cellDecoder, WESTERN } from "../../core/table/encoding.js";
import { findDialect } from "../../core/table/find-dialect.js";
import { parseHeaderFile } from "../../core/table/header-file.js";
import { readColumn } from "../../core/table/read-column.js";
import { countText, readText } from "../../core/table/text-formats.js";
import { readCell, toCategory } from "../../core/table/values.js";
import { LONG_ZSTD, ZSTD } from "./packed.js";
import { randomSource } from "./tables.js";

const TOKENS = [
  '"',
  '""',
  ",",
  ";",
  "\t",
  "\n",
  "\r",
  " ",
  ":",
  "#",
  "{",
  "}",
  "[",
  "\\",
  "-",
  ".",
  "e9",
  "0",
  "1",
  "99999999999999999999",
  "null",
  "\0",
  "é",
  "%",
  "/",
];

function mutate(seed, random) {
  let bytes = Buffer.from(seed);
  const pick = (count) => Math.floor(random() * count);
  for (let edits = 1 + pick(4); edits > 0; edits--) {
    const at = pick(bytes.length + 1);
    const added = [
      Buffer.from(TOKENS[pick(TOKENS.length)]),
      Buffer.of(pick(256)),
      bytes.subarray(pick(bytes.length)).subarray(0, 12),
      Buffer.of(),
    ][pick(4)];
    bytes = Buffer.concat([
      bytes.subarray(0, at),
      added,
      bytes.subarray(at + [0, 1, pick(9), pick(400)][pick(4) & pick(4)]),
    ]);
  }
  return bytes;
}

const kernels = new Kernels();
const decode = await cellDecoder(WESTERN);

/** Reads every cell, and holds the parser to the count that Index would have made. */
function readTable(text, options) {
  const origin = { file: "f", line: 1, decode };
  const opening = findDialect(kernels, { ...origin, text, isWholeFile: true }, options, { columns: ["y"] });
  if (!opening) return;
  const [body, names] = [text.subarray(opening.start), new Set()];
  const [counted] = countText(kernels, body, opening.dialect, origin, names);
  const dialect = { ...opening.dialect, columns: [...opening.dialect.columns, ...names] };
  let rows = 0;
  readText(kernels, body, dialect, { ...origin, style: dialect }, (batch) => {
    rows += batch.rows;
    for (const column of dialect.columns.keys()) readColumn(batch, column);
  });
  if (rows !== counted.rows) throw new Error(`Index counted ${counted.rows} rows, and the parser read ${rows}.`);
}

const split = { gain: 1, rows: 2, hessian: 2 };
const leaf = { value: 1, rows: 1, hessian: 1 };
const MODEL = JSON.stringify({
  ...{
    formatVersion: 1,
    algorithm: "boosting",
    task: "classification",
    objective: "logistic",
    label: "y",
    classes: ["a", "b"],
    options: {},
    baseMargins: [0],
  },
  features: [
    { name: "x", type: "number" },
    { name: "c", type: "category", categories: ["p", "q"] },
  ],
  trees: [
    {
      output: 0,
      nodes: [
        { feature: "x", cut: 1, missing: "left", left: 1, right: 2, ...split },
        leaf,
        { feature: "c", categories: ["q"], left: 3, right: 4, ...split },
        leaf,
        leaf,
      ],
    },
  ],
});

const OPTIONS = [
  {},
  {},
  { quoting: false },
  { delimiter: ";;" },
  { lineEnd: "lf" },
  { lineEnd: "cr" },
  { header: false },
  { skipLines: 1 },
];

const HASHES = ["a", "b"].map((digit) => digit.repeat(64));
const FOREST = {
  ...{ formatVersion: 1, algorithm: "forest", task: "classification", objective: "gini", label: "y", options: {} },
  ...{ classes: ["u", "v"], baseMargins: [0, 0], trees: [] },
  features: [
    { name: "c", type: "category", categories: ["p", "q"] },
    { name: "x", type: "number" },
  ],
  importance: [{ feature: "x", splits: 1, meanGain: 1, totalGain: 1 }],
};
const LEGEND = packLegend([
  { position: 1, cuts: [1] },
  { position: 0, cuts: [] },
]);
// x < 1 ? u : (c in {q} ? v : half and half)
const PART = Buffer.from(
  `04000000 18000000 000000000000f03f 0000  01000000 0102  0e000000 1a000000 000000000000f03f 0100 0100
   09000000 0102  12000000 0000 000000000000e03f 0100 000000000000e03f 0203`.replace(/\s/g, ""),
  "hex",
);

export const FUZZ_TARGETS = {
  "delimited text": {
    seeds: [
      'x,note,y\r\n1.5,"a ""b""\nc",0\r\n\r\n-2e3, d ,1\r\n',
      "\ufeffsep=;\nTitle\n;x;y\n0;1.234,5;1/2/2024\n1;;;\n",
      "1\t2\n3\t4",
    ],
    run: (bytes, input) => readTable(bytes, OPTIONS[input % OPTIONS.length]),
  },
  libsvm: {
    seeds: ["# c\n1 qid:3 1:0.5 7:-2e3 # d\n0\n-1 0:1\n"],
    run: (bytes, input) => readTable(bytes, input % 2 ? { format: "libsvm" } : {}),
  },
  "JSON Lines": {
    seeds: ['{"x":1.50,"s":"a\\"\\u00e9","y":true}\n\n{"x":NaN,"y":null}\n', '{"y":1,"n":{"a":[1,"]",{}]}}\n'],
    run: (bytes) => readTable(bytes, {}),
  },
  "header files": { seeds: ["y\nsize$\nnote#\n"], run: (bytes) => parseHeaderFile("f", bytes.toString()) },
  cells: {
    seeds: ["($1,234.50)", "1.234,5e-3%", "2024-01-31T23:00:00.25+05:30", "Wed, 31 Jan 2024 1:00 pm", "31/1/24"],
    run(bytes, input) {
      const style = [{}, { decimalMark: ",", dateOrder: "dayFirst" }, { decimalMark: "." }][input % 3];
      toCategory(bytes.toString(), style);
      if (Number.isNaN(readCell(bytes.toString(), style).value)) throw new Error("A value is NaN.");
    },
  },
  "zstd frames": {
    seeds: [...Array(30).fill(ZSTD), LONG_ZSTD],
    async run(bytes) {
      for await (const _chunk of decompress(
        "f",
        "zstd",
        readAhead([bytes], 1, async (chunk) => chunk),
      ));
    },
  },
  "forest parts": {
    seeds: [PART],
    run(bytes) {
      const files = [{ hash: HASHES[1], trees: [{ bytes: bytes.length, nodes: 5, depth: 2 }] }];
      const model = new Model(
        { ...FOREST, parts: { legend: HASHES[0], files } },
        { parts: { [partName(HASHES[0])]: LEGEND, [partName(HASHES[1])]: bytes } },
      );
      const scores = model.score([0, 2, null].flatMap((x) => ["p", "q"].map((c) => ({ x, c }))));
      if (scores.some(({ prediction }) => prediction === undefined))
        throw new Error("A part that loaded gave no prediction.");
    },
  },
  models: {
    seeds: [MODEL],
    run(bytes) {
      const model = new Model(bytes.toString());
      const rows = [0, 2, null].map((x) =>
        Object.fromEntries(model.features.map(({ name, type }) => [name, type === "category" ? "q" : x])),
      );
      if (model.score(rows).some(({ prediction }) => prediction === undefined))
        throw new Error("A model that loaded gave no prediction.");
    },
  },
};

/** Anything but an InputError is a crash. Returns how many inputs were accepted. */
export async function fuzz({ seeds, run }, inputs) {
  const random = randomSource(inputs);
  let accepted = 0;
  for (let input = 0; input < inputs; input++) {
    const bytes = mutate(seeds[Math.floor(random() * seeds.length)], random);
    try {
      await run(bytes, input);
      accepted++;
    } catch (cause) {
      if (!(cause instanceof InputError))
        throw new Error(`Input ${input}, ${JSON.stringify(bytes.toString("latin1"))}: ${cause.stack}`);
    }
  }
  return accepted;
}
