export { InputError } from "../errors.js";
export type { ModelDescription } from "./describe.js";
export type { Feature } from "./format.js";
export { Model, type Row, type Score } from "./model.js";
