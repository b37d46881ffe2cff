import { readFileSync, writeFileSync } from "node:fs";
import { currentInterface } from "./current.js";
import { Facts, RECORD } from "./record.js";

const record = Facts.parse(readFileSync(RECORD, "utf8"));
record.addAll(currentInterface());
writeFileSync(RECORD, String(record));
