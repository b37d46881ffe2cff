import { type CategorySplit, isFloatCut, type ModelFile, type ModelNode, type NumberSplit } from "./format.js";
import { likeliest } from "./link.js";

// Trees for people: as indented text, and as Graphviz's DOT.

export interface DrawnTree {
  readonly position: number;
  readonly output: number;
  readonly nodes: readonly ModelNode[];
}

const MOST_NAMES = 12;
const MOST_INDENTS = 64;

/** Names come from files, and must not drive a terminal or start a line of their own. */
const plain = (name: string): string =>
  name.replace(
    /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu,
    (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );

const short = (value: number): string => String(Number(value.toPrecision(8)));

/** The fewest digits with the cut's float32. A cut is the least double that has it: 5.4999997615814209 is drawn as 5.5. */
function cutText(cut: number): string {
  for (let digits = 1; isFloatCut(cut) && digits <= 9; digits++) {
    const rounded = Number(Math.fround(cut).toPrecision(digits));
    if (Math.fround(rounded) === Math.fround(cut)) return String(rounded);
  }
  return String(cut);
}

function listed(texts: readonly string[]): string {
  return (
    texts.slice(0, MOST_NAMES).join(", ") + (texts.length > MOST_NAMES ? ` and ${texts.length - MOST_NAMES} more` : "")
  );
}

export class Drawing {
  private readonly types: Map<string, string>;

  constructor(
    private readonly model: ModelFile,
    private readonly maxDepth = Number.POSITIVE_INFINITY,
    private readonly numberText = short,
  ) {
    this.types = new Map(model.features.map(({ name, type }) => [name, type]));
  }

  *text(tree: DrawnTree): Generator<string> {
    yield `${this.title(tree)}\n`;
    for (const { depth, answer, lines } of this.walk(tree)) {
      const indent = depth < MOST_INDENTS ? "  ".repeat(depth + 1) : `${"  ".repeat(MOST_INDENTS)}[${depth}] `;
      yield `${indent}${answer && `${answer}: `}${lines[0]}  (${lines.slice(1).join("; ")})\n`;
    }
  }

  /** One cluster of a `digraph`. */
  *dot(tree: DrawnTree): Generator<string> {
    const quoted = (...lines: string[]): string =>
      `"${lines.map((line) => line.replace(/["\\]/g, "\\$&").replaceAll("&", "&amp;")).join("\\n")}"`;
    const id = (node: number): string => `t${tree.position}n${node}`;
    yield `  subgraph cluster_${tree.position} {\n    label=${quoted(this.title(tree))};\n`;
    for (const { at, parent, answer, lines } of this.walk(tree)) {
      yield `    ${id(at)} [label=${quoted(...lines)}${"value" in tree.nodes[at] ? ", style=rounded" : ""}];\n`;
      if (answer) yield `    ${id(parent)} -> ${id(at)} [label="${answer}"];\n`;
    }
    yield "  }\n";
  }

  title({ position, output, nodes }: DrawnTree): string {
    const { classes, baseMargins } = this.model;
    const isForOneClass =
      baseMargins.length > 1 && nodes.some((node) => "value" in node && typeof node.value === "number");
    return `Tree ${position}${isForOneClass ? `, for class ${plain(classes?.[output] ?? "")}` : ""}`;
  }

  *walk({ nodes }: Pick<DrawnTree, "nodes">): Generator<{
    at: number;
    parent: number;
    depth: number;
    answer: string;
    lines: string[];
  }> {
    const open = [{ at: 0, parent: 0, depth: 0, answer: "" }];
    for (let next = open.pop(); next; next = open.pop()) {
      const { at, depth } = next;
      const node = nodes[at];
      const rows = `${node.rows} ${node.rows === 1 ? "row" : "rows"}`;
      if (!("feature" in node)) yield { ...next, lines: [...this.valueLines(node.value), rows] };
      else {
        const isLast = depth >= this.maxDepth;
        yield {
          ...next,
          lines: [this.question(node), rows, `gain ${short(node.gain)}`, ...(isLast ? ["not drawn further"] : [])],
        };
        if (!isLast)
          open.push(
            { at: node.right, parent: at, depth: depth + 1, answer: "no" },
            { at: node.left, parent: at, depth: depth + 1, answer: "yes" },
          );
      }
    }
  }

  private question(node: NumberSplit | CategorySplit): string {
    const name = plain(node.feature);
    if ("categories" in node) return `${name} in {${listed(node.categories.map(plain))}}`;
    if (node.cut === null) return `${name} is not missing`;
    const type = this.types.get(node.feature);
    const date = new Date(Math.ceil(1000 * node.cut));
    const cut = type === "date" && !Number.isNaN(date.getTime()) ? date.toISOString() : cutText(node.cut);
    return `${name} ${type === "boolean" ? "is false" : `< ${cut}`}${node.missing === "left" ? " or missing" : ""}`;
  }

  private valueLines(value: number | readonly number[]): string[] {
    if (typeof value === "number") return [this.numberText(value)];
    const names = (this.model.classes ?? []).map(plain);
    const byClass = [...value.keys()].filter((at) => value[at] !== 0).sort((a, b) => value[b] - value[a]);
    return [names[likeliest(value)], listed(byClass.map((at) => `${names[at]} ${this.numberText(value[at])}`))];
  }
}
