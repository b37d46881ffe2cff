import { CODE_VERSION, PACKAGE_VERSION } from "../../core/code-version.generated.js";
import { InputError } from "../../core/errors.js";
import type { LaneSettings } from "./lanes.js";

/**
 * What a client needs of a stack: its outputs' meanings, the work bucket's passages, the cursor's public fields, results and
 * stored formats. It rises only when one of those changes so that the other side could not cope.
 */
const PROTOCOL = 1;

export const OWN_VERSION = { version: PACKAGE_VERSION, codeVersion: CODE_VERSION, protocol: PROTOCOL };

export type Version = typeof OWN_VERSION;
export type StackProfile = LaneSettings & Version;

/** Undefined for the same code. With any other, work objects cannot be read, and a model may differ from a local one. */
export function versionGap({ version, codeVersion }: Version): string | undefined {
  if (codeVersion === CODE_VERSION) return undefined;
  return `The stack runs Fanwood ${version} (${codeVersion}), and this is ${PACKAGE_VERSION} (${CODE_VERSION}).`;
}

export function checkProtocol(stack: Version): void {
  if (stack.protocol === PROTOCOL) return;
  const remedy = stack.protocol > PROTOCOL ? "Upgrade this package" : "Deploy the stack again with this package";
  throw new InputError(`${versionGap(stack)} They are too far apart to work together. ${remedy}.`);
}
