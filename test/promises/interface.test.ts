import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { currentInterface } from "../../scripts/interface/current.js";
import { Facts, RECORD } from "../../scripts/interface/record.js";

test("the public interface is the recorded one", () => {
  const [recorded, current] = [Facts.parse(readFileSync(RECORD, "utf8")), currentInterface()];
  expect(recorded.without(current), "These were promised, and are gone or changed").toEqual([]);
  expect(current.without(recorded), "These are new. Promise them with `npm run interface`").toEqual([]);
});

test("a removal or a change breaks a promise, and an addition does not", () => {
  const recorded = Facts.parse("# heading = not a fact\nmode = a | b\nsize = number\nOptions needs = data\n");
  expect(recorded.without(Facts.parse("mode = a | b | c\nsize = number\nOptions needs = data\nmore = 1"))).toEqual([]);
  expect(recorded.without(Facts.parse("mode = a\nsize = string\nOptions needs = data, label"))).toEqual([
    "mode = b",
    "size = number",
    "Options needs = data",
  ]);
});
