/** The options of any command that name something to read, or to write. */
export const READ_OPTIONS = [
  "data",
  "validation",
  "model",
  "initialModel",
  "headerFile",
  "featureWeightsFile",
  "steps",
  "parameters",
  "dictionaries",
];
export const WRITE_OPTIONS = ["output", "headerOutput", "parametersOutput"];
export const ADDRESS_OPTIONS = [...READ_OPTIONS, ...WRITE_OPTIONS];

export function addressesIn(job: object, options: readonly string[]): [option: string, address: string][] {
  return Object.entries(job).filter(([option, address]) => options.includes(option) && address !== undefined);
}
