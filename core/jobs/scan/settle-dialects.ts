import { count, InputError, quoteList } from "../../errors.js";
import { checkColumnCount } from "../../table/columns.js";
import type { Dialect } from "../../table/dialect.js";
import { WESTERN } from "../../table/encoding.js";
import { LIBSVM_LABEL } from "../../table/libsvm.js";
import type { IndexedSpan } from "./index-step.js";
import type { ScanPlan } from "./scan-plan.js";

// What one file's head cannot tell is settled here, from all files and from how the model's data was read.

const isIndex = (name: string): boolean => /^\d+$/.test(name);
const namesIn = (spans: readonly IndexedSpan[]): Set<string> => new Set(spans.flatMap(({ names = [] }) => names));

function agreed<Value>(values: readonly (Value | undefined)[]): Value | undefined {
  const known = new Set(values.filter((value) => value !== undefined));
  return known.size === 1 ? [...known][0] : undefined;
}

/** A model that was trained on named columns takes libsvm's indices as their positions. */
function indicesFor(
  { expected, reading, fallback }: ScanPlan,
  file: string,
  present: Set<string>,
): Pick<Dialect, "columns" | "indices"> {
  if (expected.columns.every(isIndex)) return { columns: [LIBSVM_LABEL, ...expected.columns] };
  const features = expected.columns.length === 1 ? expected.columns : fallback?.features;
  if (!features)
    throw new InputError(
      `${file} is libsvm, but the model's features have names, and there is no reading.json to give their order.`,
    );
  const shown = present.has("0") ? 0 : present.has(String(features.length)) || present.size <= 1 ? 1 : undefined;
  const base = reading.indexBase ?? shown;
  if (base === undefined)
    throw new InputError(
      `${file} does not show whether its indices count the model's columns from 0 or from 1. Set \`indexBase\`.`,
    );
  return {
    columns: [features.includes(LIBSVM_LABEL) ? "" : LIBSVM_LABEL, ...features],
    indices: features.map((_, at) => String(at + base)),
  };
}

/** Each file's dialect, given the spans of each. */
export function settleDialects(plan: ScanPlan, files: readonly (readonly IndexedSpan[])[]): Dialect[] {
  const heads = files.map(([{ opening }]) => opening.dialect);
  const dateOrder = agreed(heads.map((head) => head.dateOrder)) ?? plan.fallback?.dateOrder;
  const marks = new Map(
    [...new Set(heads.map(({ delimiter }) => delimiter))].map((delimiter) => [
      delimiter,
      agreed(heads.map((head) => (head.delimiter === delimiter ? head.decimalMark : undefined))),
    ]),
  );
  const training = files.filter(([{ file }]) => plan.files[file].set === "data").flat();
  const sharedNames = (format: Dialect["format"]): string[] => [
    ...namesIn(training.filter(({ opening }) => opening.dialect.format === format)),
  ];
  // New data need not have an entry for every feature of the model that it continues.
  const present = new Set([
    ...sharedNames("libsvm"),
    ...(plan.expected.scoring ? [] : (plan.fallback?.features ?? [])),
  ]);
  const indices = Array.from(Float64Array.from([...present].filter(isIndex), Number).sort(), String);
  const shared = { libsvm: [LIBSVM_LABEL, ...indices], jsonl: sharedNames("jsonl") };

  return files.map((spans, position): Dialect => {
    const head = heads[position];
    const { address, set, folders } = plan.files[spans[0].file];
    let named: Pick<Dialect, "columns" | "indices"> = { columns: head.columns };
    if (head.format === "jsonl") named = { columns: set === "data" ? shared.jsonl : [...namesIn(spans)] };
    if (head.format === "libsvm")
      named = plan.expected.scoring
        ? indicesFor(plan, address, new Set([LIBSVM_LABEL, ...indices]))
        : { columns: shared.libsvm };
    checkColumnCount(address, named.columns.length, head.format);
    return {
      ...head,
      ...named,
      // A column of the file's own outranks a folder's.
      folderColumns: folders?.map(([name]) => (named.columns.includes(name) ? "" : name)),
      codePage: spans.find(({ codePage }) => codePage)?.codePage,
      decimalMark: head.decimalMark ?? marks.get(head.delimiter) ?? plan.fallback?.decimalMark,
      dateOrder: head.dateOrder ?? dateOrder,
    };
  });
}

/** What was assumed about a file, so that nothing is reinterpreted in silence. */
export function assumptionsAbout(file: string, dialect: Dialect, { reading, expected }: ScanPlan): string[] {
  const { codePage, titleLines, header, format, columns, indices } = dialect;
  const isOrdered =
    expected.scoring &&
    !reading.columnNames &&
    (indices || (format === "delimited" && !header && !columns.every(isIndex)));
  return [
    ...(codePage
      ? [
          `${file} is not UTF-8, and is read as ${codePage}${codePage === WESTERN ? ". If its accents come out wrong, set `encoding`" : ""}.`,
        ]
      : []),
    ...(titleLines ? [`${file}: passed over ${count(titleLines, "line")} above the header.`] : []),
    ...(isOrdered
      ? [`${file} has no header. Its columns are taken to be those of the training data: ${quoteList(columns)}.`]
      : []),
  ];
}
