import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

const base = tmpdir();
const folders = [];

/** A new folder with the given files, removed after the test file. */
export function scratch(files = {}) {
  const folder = mkdtempSync(join(base, "fanwood-test-"));
  folders.push(folder);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export function scratchFile(content, name = "data.csv") {
  return join(scratch({ [name]: content }), name);
}

export function removeScratch() {
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true });
}
