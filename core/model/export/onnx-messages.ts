import { PbfWriter } from "pbf";

// The few messages of onnx.proto that an export needs. The numbers are its field numbers.

export const ELEMENT = { uint8: 2, int64: 7, string: 8, double: 11 } as const;

export interface Tensor {
  readonly type: keyof typeof ELEMENT;
  readonly shape: readonly number[];
  readonly data: ArrayBufferView;
}

export type Attribute = number | { ints: readonly number[] } | { strings: readonly string[] } | Tensor;

export interface GraphNode {
  readonly operator: string;
  readonly isMl?: boolean;
  readonly inputs: readonly string[];
  readonly output: string;
  readonly attributes?: Readonly<Record<string, Attribute>>;
}

/** An input or an output, with any number of rows. Without `columns` it has one dimension. */
export interface Port {
  readonly name: string;
  readonly type: keyof typeof ELEMENT;
  readonly columns?: number;
}

export interface Graph {
  readonly nodes: readonly GraphNode[];
  readonly constants: ReadonlyMap<string, Tensor>;
  readonly inputs: readonly Port[];
  readonly outputs: readonly Port[];
}

const ML_DOMAIN = "ai.onnx.ml";
const ATTRIBUTE_TYPE = { int: 2, tensor: 4, ints: 7, strings: 8 };

function message(out: PbfWriter, field: number, write: () => void): void {
  out.writeMessage(field, write, undefined);
}

/** `writeStringField` would leave out an empty string. */
function writeText(out: PbfWriter, field: number, text: string): void {
  out.writeBytesField(field, new TextEncoder().encode(text));
}

function writeTensor(out: PbfWriter, { type, shape, data }: Tensor): void {
  out.writePackedVarint(1, [...shape]);
  out.writeVarintField(2, ELEMENT[type]);
  out.writeBytesField(9, new Uint8Array(data.buffer, data.byteOffset, data.byteLength));
}

function writeAttribute(out: PbfWriter, name: string, value: Attribute): void {
  writeText(out, 1, name);
  if (typeof value === "number") out.writeVarintField(3, value);
  else if ("ints" in value) out.writePackedVarint(8, value.ints as number[]);
  else if ("strings" in value) for (const text of value.strings) writeText(out, 9, text);
  else message(out, 5, () => writeTensor(out, value));
  const kind = typeof value === "number" ? "int" : "ints" in value ? "ints" : "strings" in value ? "strings" : "tensor";
  out.writeVarintField(20, ATTRIBUTE_TYPE[kind]);
}

function writeNode(out: PbfWriter, { operator, isMl, inputs, output, attributes = {} }: GraphNode): void {
  for (const input of inputs) writeText(out, 1, input);
  writeText(out, 2, output);
  writeText(out, 3, output);
  writeText(out, 4, operator);
  for (const [name, value] of Object.entries(attributes)) message(out, 5, () => writeAttribute(out, name, value));
  if (isMl) writeText(out, 7, ML_DOMAIN);
}

function writePort(out: PbfWriter, { name, type, columns }: Port): void {
  writeText(out, 1, name);
  const writeShape = (): void => {
    message(out, 1, () => writeText(out, 2, "rows"));
    if (columns !== undefined) message(out, 1, () => out.writeVarintField(1, columns));
  };
  message(out, 2, () =>
    message(out, 1, () => {
      out.writeVarintField(1, ELEMENT[type]);
      message(out, 2, writeShape);
    }),
  );
}

function writeGraph(out: PbfWriter, { nodes, constants, inputs, outputs }: Graph): void {
  for (const node of nodes) message(out, 1, () => writeNode(out, node));
  writeText(out, 2, "fanwood");
  for (const [name, tensor] of constants)
    message(out, 5, () => {
      writeTensor(out, tensor);
      writeText(out, 8, name);
    });
  for (const port of inputs) message(out, 11, () => writePort(out, port));
  for (const port of outputs) message(out, 12, () => writePort(out, port));
}

/** IR version 10, with opset 21 and ML opset 5. */
export function encodeModel(graph: Graph, metadata: Readonly<Record<string, string>>): Uint8Array {
  const out = new PbfWriter();
  out.writeVarintField(1, 10);
  writeText(out, 2, "Fanwood");
  message(out, 7, () => writeGraph(out, graph));
  for (const [domain, version] of [["", 21] as const, [ML_DOMAIN, 5] as const])
    message(out, 8, () => {
      writeText(out, 1, domain);
      out.writeVarintField(2, version);
    });
  for (const [key, value] of Object.entries(metadata))
    message(out, 14, () => {
      writeText(out, 1, key);
      writeText(out, 2, value);
    });
  return out.finish();
}
