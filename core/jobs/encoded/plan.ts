import { InputError } from "../../errors.js";
import type { Engine } from "../capacity.js";
import type { Cursor } from "../cursor.js";
import { keyOf, toJson } from "../envelope.js";
import { parseOptions } from "../options/parse.js";
import type { PrepareJob } from "../options/prepare.js";
import { trainSchema } from "../options/train.js";
import { refuseOverwriting } from "../overwriting.js";
import { type Store, within } from "../store.js";
import { startJob } from "../table-job.js";
import { draftPlan, type TrainPlan } from "../train/plan.js";
import { withEncoding } from "./inputs.js";
import { MANIFEST, type Manifest, manifestAddress, readManifest } from "./manifest.js";
import { BINS } from "./partition-step.js";

/** Profile and the choice of bins are training's own steps, so this has all that they read. */
export interface EncodePlan extends Omit<TrainPlan, "kind"> {
  readonly kind: "encode";
  /** A hash of the manifest whose bins are applied. */
  readonly applied?: string;
  readonly dictionariesOnly: boolean;
}

async function readApplied(store: Store, given: string, output: string): Promise<Manifest> {
  const address = given.endsWith(".json") ? given : within(given, MANIFEST);
  const manifest = (await store.stat(address)) && (await readManifest(store, address));
  if (!manifest)
    throw new InputError(`Option dictionaries needs an output of \`data encode\`, and ${address} is none.`);
  await refuseOverwriting(store, [address], [within(output, MANIFEST)]);
  return manifest;
}

export async function planEncoding(
  store: Store,
  engine: Engine,
  job: PrepareJob<"encode">,
  from: Cursor,
): Promise<Cursor> {
  const { dictionaries, dictionariesOnly, ...given } = job;
  const { data, output } = job;
  if (dictionaries !== undefined && dictionariesOnly)
    throw new InputError("Options dictionaries and dictionariesOnly together leave nothing to do.");
  if (within(data) === within(output))
    throw new InputError(`The output would be in the midst of its own input, ${data}.`);
  const applied = dictionaries === undefined ? undefined : await readApplied(store, dictionaries, output);
  const options = parseOptions(trainSchema, given);
  const draft = await draftPlan(store, engine, applied ? withEncoding(options, applied, dictionaries ?? "") : options);
  if (draft.plan.encoded) throw new InputError(`${data} is encoded already.`);
  await refuseOverwriting(
    store,
    draft.plan.files.map(({ address }) => address),
    [within(output, MANIFEST)],
  );
  const plan: EncodePlan = {
    ...draft.plan,
    kind: "encode",
    dictionariesOnly,
    applied: applied && keyOf(applied),
    fallback: applied && {
      decimalMark: applied.reading.decimalMark,
      features: applied.features.map(({ name }) => name),
    },
  };
  return startJob(store, engine, plan, from, output, async (folder) => {
    if (applied) await store.write(manifestAddress(folder, BINS), toJson(applied));
  });
}
