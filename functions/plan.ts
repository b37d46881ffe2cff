import { InputError } from "../core/errors.js";
import { type Cursor, reduce } from "../core/jobs/cursor.js";
import { parseOptions, trainSchema } from "../core/jobs/options.js";
import { planTraining } from "../core/jobs/train/plan.js";
import { splitS3 } from "../platform/address.js";
import type { Environment } from "./environment.js";

const UNPLANNED: Cursor = {
  job: "",
  output: "",
  startedAt: 0,
  next: "Plan",
  position: { round: 0, pass: 0 },
  lanes: [],
};

/** A function's own disk must never be taken for the user's. */
function requireS3(options: Record<string, string | undefined>): void {
  for (const [name, address] of Object.entries(options)) {
    if (address?.startsWith("s3://")) splitS3(address);
    else if (address !== undefined)
      throw new InputError(`Option ${name} must be an s3:// address in the cloud, not ${address}.`);
  }
}

export function plan({ engine, place }: Environment, event: { readonly input: unknown }): Promise<Cursor> {
  return reduce(UNPLANNED, async () => {
    const options = parseOptions(trainSchema, event.input);
    requireS3({ data: options.data, validation: options.validation, output: options.output });
    return planTraining(place.store, engine, options);
  });
}
