export { InputError } from "../errors.js";
export type { ModelDescription } from "./describe.js";
export type { Feature } from "./format.js";
export { Model, type ModelOptions } from "./model.js";
export type { Row, Score } from "./rows.js";
