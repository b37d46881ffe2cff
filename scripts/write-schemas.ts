import { mkdir, writeFile } from "node:fs/promises";
import { type CommandName, jsonSchemaOf, SCHEMAS } from "../core/jobs/options/commands.js";

export async function writeSchemas(folder: string): Promise<void> {
  await mkdir(folder, { recursive: true });
  for (const command of Object.keys(SCHEMAS) as CommandName[])
    await writeFile(`${folder}/${command}.json`, `${JSON.stringify(jsonSchemaOf(command), null, 2)}\n`);
}
