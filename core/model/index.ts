export { InputError } from "../errors.js";
export type { ModelDescription } from "./describe.js";
export type { FeatureSetImportance } from "./feature-sets.js";
export type { Feature } from "./format.js";
export { Model, type ModelOptions } from "./model.js";
export type { Cell, Columns, Row, Score } from "./rows.js";
export type { ScoreColumns, ScoringOptions } from "./scorer.js";
