import { count } from "../../errors.js";
import { Drawing } from "../../model/drawing.js";
import type { ModelFile, ModelTree } from "../../model/format.js";
import { inspectModel, type ModelInspection } from "../../model/inspection.js";
import { type Box, bars, plot, type Series, treeChart } from "./charts.js";
import { DRAWN_DEPTH, type LearningCurves, type ReportContent } from "./content.js";
import { digits, figure, html, type Markup, percent, section, shortened } from "./markup.js";
import { thinned } from "./performance.js";

const MOST_FEATURES = 12;
const MOST_POINTS = 500;
const LINE_CHARACTERS = 32;

function learningFigure({ metric, unit, curves, rows }: LearningCurves): Markup {
  const series = curves.map(
    ({ name, points }): Series => ({ name, kind: "line", points: thinned(points, MOST_POINTS) }),
  );
  const x = { name: unit === "round" ? "Rounds" : "Trees", isWhole: true };
  return figure(`Learning curve: ${metric}`, plot(x, { name: metric }, series), rows);
}

function importanceFigure({ features }: ModelInspection): Markup | undefined {
  const total = features.reduce((sum, { totalGain }) => sum + totalGain, 0);
  if (!(total > 0)) return undefined;
  const shown = features.filter(({ splits }) => splits > 0).slice(0, MOST_FEATURES);
  const items = shown.map(({ name, totalGain }) => ({ name, value: totalGain, text: percent(totalGain / total) }));
  const some =
    shown.length < features.length ? ` The first ${shown.length} of ${count(features.length, "feature")}.` : "";
  return figure(
    "Importance",
    bars("Importance of the features", items),
    `Share of all splits' gain, on the training rows.${some}`,
  );
}

/** A long question takes two lines. */
function wrapped(text: string): string[] {
  const characters = [...text];
  if (characters.length <= LINE_CHARACTERS) return [text];
  const space = characters.lastIndexOf(" ", LINE_CHARACTERS);
  const end = space > LINE_CHARACTERS / 2 ? space : LINE_CHARACTERS;
  return [characters.slice(0, end).join(""), shortened(characters.slice(end).join("").trim(), LINE_CHARACTERS)];
}

function treeFigure(file: ModelFile, tree: ModelTree): Markup {
  const drawing = new Drawing(file, DRAWN_DEPTH, digits);
  const boxes = new Map<number, Box>();
  let levels = 1;
  for (const { at, parent, depth, answer, lines } of drawing.walk(tree)) {
    const node = tree.nodes[at];
    const isLeaf = "value" in node;
    const rows = count(node.rows, "row") + (!isLeaf && depth === DRAWN_DEPTH ? ", split further" : "");
    const box = { lines: [...wrapped((answer && `${answer}: `) + lines[0]), rows], isLeaf, children: [] };
    boxes.set(at, box);
    if (at > 0) boxes.get(parent)?.children.push(box);
    levels = Math.max(levels, depth + 1);
  }
  const ends = [...boxes.values()].filter(({ children }) => children.length === 0).length;
  const chart = html`<div class="scroll">${treeChart(boxes.get(0) as Box, levels, ends)}</div>`;
  const rows = "Its first levels, with the training rows that reached each node. Yes and no answer the box before.";
  return figure(drawing.title({ position: 0, ...tree }), chart, rows, true);
}

export function modelSection(
  { file, firstTree }: NonNullable<ReportContent["model"]>,
  learning: readonly LearningCurves[],
): Markup {
  return section(
    "What it learned",
    learning.map(learningFigure),
    importanceFigure(inspectModel(file)),
    firstTree && treeFigure(file, firstTree),
  );
}
