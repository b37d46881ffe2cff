import type { ModelFile, ModelTree } from "../../model/format.js";
import type { Evaluation } from "../evaluation.js";

export interface Headline {
  readonly name: string;
  readonly value: number | null | undefined;
  /** Which rows it comes from. */
  readonly rows: string;
}

export interface Performance {
  readonly evaluation: Evaluation;
  /** Which rows the figures come from, as a sentence. */
  readonly rows: string;
}

export interface LearningCurves {
  readonly metric: string;
  readonly unit: "round" | "tree";
  readonly curves: readonly { readonly name: string; readonly points: readonly (readonly [number, number])[] }[];
  readonly rows: string;
}

export interface Reading {
  readonly facts: readonly (readonly [name: string, text: string])[];
  readonly warnings: readonly string[];
  readonly columns?: readonly { name: string; type: string; missing: number; bins: number }[];
}

export interface Costs {
  /** Money is counted only in the cloud. */
  readonly stages: readonly { readonly name: string; readonly seconds: number; readonly dollars?: number }[];
  readonly facts: readonly (readonly [name: string, text: string])[];
}

/** All that `report.html` shows. */
export interface ReportContent {
  readonly title: string;
  readonly subtitle: string;
  readonly headlines: readonly Headline[];
  readonly performance?: Performance;
  readonly learning: readonly LearningCurves[];
  /** Of the first tree, only the top is needed. */
  readonly model?: { readonly file: ModelFile; readonly hash: string; readonly firstTree?: ModelTree };
  readonly reading: Reading;
  readonly costs: Costs;
}

/** The root has depth 0. */
export const DRAWN_DEPTH = 3;
