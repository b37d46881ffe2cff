import { expect, test } from "vitest";
import { readCell, toCategory, toClass } from "../../../core/table/values.js";

const [POINT, COMMA] = [{ decimalMark: "." }, { decimalMark: "," }];

test.each([
  ["1,234.5", POINT, 1234.5],
  ["12,34,567", POINT, 1234567],
  ["1'234'567", POINT, 1234567],
  ["1.234,5", COMMA, 1234.5],
  ["1\u202f234,5 €", COMMA, 1234.5],
  ["-1,5E-3", COMMA, -0.0015],
  ["14.3%", POINT, 0.143],
  ["-$1,200", POINT, -1200],
  ["R$ -3", POINT, -3],
  ["($1,200.50)", POINT, -1200.5],
  ["−１２", POINT, -12],
  ["-Inf", COMMA, Number.NEGATIVE_INFINITY],
  ["12,5", {}, 12.5],
  ["0,125", {}, 0.125],
  ["1.234.567", {}, 1234567],
  ["1.234", {}, 1.234],
])("%s in style %o is %d", (text, style, value) => {
  expect(readCell(text, style)).toMatchObject({ kind: "number", value });
});

test.each(["12,5", "1,23,4", "(1)", "12 kg", "$", "5 5", "1.2.24", "2024-02-30", "25:61", "info", "Nat"])(
  "%s is a word",
  (text) => {
    expect(readCell(text, POINT)).toEqual({ kind: "word" });
  },
);

test.each([
  ["1,234", {}, "decimalMark"],
  ["1.234", { pointIsDoubtful: true }, "decimalMark"],
  ["1/2/2024", {}, "dateOrder"],
  ["31/1/2024", { dateOrder: "monthFirst" }, "dateOrder"],
])("%s in style %o needs %s", (text, style, option) => {
  expect(readCell(text, style)).toMatchObject({ kind: "unclear", option, problem: expect.stringContaining(option) });
});

test.each([
  ...["2024-01-31", "2024/1/31", "31.01.2024", "1/31/24", "31 Jan 2024", "31-jan-24", "January 31, 2024"].map(
    (text) => [text, "2024-01-31T00:00Z"],
  ),
  ["2024-03-10 02:30", "2024-03-10T02:30Z"],
  ["2024-01-31T23:00:00.250-05:30", "2024-02-01T04:30:00.250Z"],
  ["Wed, 31 Jan 2024 12:00:01 GMT", "2024-01-31T12:00:01Z"],
  ["1/31/2024 12:05 AM", "2024-01-31T00:05Z"],
  ["2/2/1950", "1950-02-02T00:00Z"],
  ["2024-02", "2024-02-01T00:00Z"],
  ["1:30 pm", "1970-01-01T13:30Z"],
])("%s is the moment %s", (text, moment) => {
  expect(readCell(text, {})).toMatchObject({ kind: "date", value: Date.parse(moment) / 1000 });
});

test("numbers and booleans have one spelling as classes, while codes keep theirs as categories", () => {
  expect(["1.0", "+1", "1e0", "TRUE", " yes ", "NA", "none"].map((text) => toClass(text, POINT))).toEqual([
    "1",
    "1",
    "1",
    "true",
    "yes",
    undefined,
    "none",
  ]);
  const codes = ["007", "1.10", "12345678901234567890"];
  expect(["1.0", ...codes].map((text) => toCategory(text, POINT))).toEqual(["1", ...codes]);
});
