export { InputError } from "../errors.js";
export type { Cell, Columns, Row } from "../table/cells.js";
export type { FeatureSetImportance } from "./feature-sets.js";
export type { Feature } from "./format.js";
export type { ModelInspection } from "./inspection.js";
export { Model, type ModelOptions } from "./model.js";
export type { Score } from "./rows.js";
export type { ModelScoreOptions, ScoreColumns } from "./scorer.js";
