import { readFileSync, writeFileSync } from "node:fs";
import { costTable } from "./cost-table.js";
import { optionsPage } from "./options-page.js";

writeFileSync("docs/options.md", optionsPage());
writeFileSync("docs/cost.md", readFileSync("docs/cost.md", "utf8").replace(/^\| Text \|.*(\n\|.*)*/m, costTable));
