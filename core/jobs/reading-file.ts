import * as z from "zod";
import { FORMATS } from "../table/dialect.js";
import { toText } from "./envelope.js";
import { readIfPresent, type Store } from "./store.js";
import { besideModel } from "./stored-model.js";

const readingSchema = z.object({
  modelHash: z.string(),
  format: z.enum(FORMATS),
  /** The first training file's own columns, in order. An empty name was left out. */
  columns: z.array(z.string()),
  weight: z.string().optional(),
  encoding: z.string().optional(),
  decimalMark: z.enum([".", ","]).optional(),
  dateOrder: z.enum(["dayFirst", "monthFirst"]).optional(),
});

/** The contents of `reading.json`. It settles a scoring file only where that file is ambiguous. */
export type ReadingFile = z.output<typeof readingSchema>;

/** The one beside a model, if it is whole and belongs to that model. Without it, an ambiguous file gets a message. */
export async function readReadingFile(
  store: Store,
  modelAddress: string,
  modelHash: string,
): Promise<ReadingFile | undefined> {
  const bytes = await readIfPresent(store, besideModel(modelAddress, "reading.json"));
  try {
    const reading = bytes && readingSchema.parse(JSON.parse(toText(bytes)));
    return reading?.modelHash === modelHash ? reading : undefined;
  } catch {
    return undefined;
  }
}
