import * as z from "zod";
import { FORMATS } from "../../table/dialect.js";
import { type Checked, pick, text, whole } from "./values.js";

export const readingShape = {
  format: z.enum(FORMATS).optional().describe("The files' format, if not the one that their content shows."),
  delimiter: text.max(64).optional().describe("Any string, or tab. Comma, tab, semicolon and bar are detected."),
  quoting: z.boolean().optional().describe("false makes quotes plain text."),
  encoding: text.optional().describe("Such as windows-1251. UTF-8, UTF-16 and Western European text are detected."),
  lineEnd: z.enum(["lf", "crlf", "cr"]).optional().describe("The only line end. Without it, all three are."),
  header: z.boolean().optional().describe("Whether the files have a header. Without one, columns are named 0, 1, 2..."),
  headerFile: text.optional().describe("A boosted_trees header file, which names the columns of tab-separated data."),
  skipLines: whole(0, 10_000).optional().describe("The lines above the header, if they are not detected."),
  indexColumn: z
    .boolean()
    .optional()
    .describe("Whether the first column is an index to leave out. It is if it has no name."),
  indexBase: whole(0, 1).optional().describe("libsvm's first index, when a model with named columns scores it."),
  decimalMark: z.enum([".", ","]).optional().describe("Needed where no number shows it."),
  dateOrder: z.enum(["dayFirst", "monthFirst"]).optional().describe("Needed where no date shows it."),
  missing: z.array(z.string()).optional().describe("The spellings of a missing cell, in place of the usual ones."),
  badRows: z.enum(["fail", "skip"]).default("fail").describe("skip leaves bad rows out, and counts and lists them."),
};

export type GivenReading = Checked<typeof readingShape>;

export const readingOptions = (job: GivenReading): GivenReading => pick(job, readingShape);
