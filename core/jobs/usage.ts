/** What AWS charges for. */
export interface Usage {
  readonly calls: number;
  readonly gbSeconds: number;
  readonly transitions: number;
  /** S3 requests by price class: GET and HEAD, and PUT, POST and LIST. */
  readonly reads: number;
  readonly writes: number;
}

export type Requests = Pick<Usage, "reads" | "writes">;

export const NO_USAGE: Usage = { calls: 0, gbSeconds: 0, transitions: 0, reads: 0, writes: 0 };

/** US dollars each, in us-east-1 in late 2026, for arm64 and without the free tier. */
export const PRICES: Usage = {
  calls: 0.2 / 1e6,
  gbSeconds: 0.0000133334,
  transitions: 0.025 / 1000,
  reads: 0.0004 / 1000,
  writes: 0.005 / 1000,
};

const KINDS = Object.keys(NO_USAGE) as (keyof Usage)[];

export function addUsage(...parts: readonly (Partial<Usage> | undefined)[]): Usage {
  const total = (kind: keyof Usage): number => parts.reduce((sum, part) => sum + (part?.[kind] ?? 0), 0);
  return Object.fromEntries(KINDS.map((kind) => [kind, total(kind)])) as Record<keyof Usage, number>;
}

export function dollarsFor(usage: Usage): number {
  return KINDS.reduce((sum, kind) => sum + usage[kind] * PRICES[kind], 0);
}

export function formatDollars(dollars: number): string {
  return `$${dollars >= 0.1 ? dollars.toFixed(2) : Number(dollars.toPrecision(2))}`;
}
