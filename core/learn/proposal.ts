/** The best that some of the features offer one node. Plain data, since it may come from another worker. */
export interface Proposal {
  /** Null if they have no split. */
  readonly merit: number | null;
  /** Of equal merits, the least wins. */
  readonly order: number;
}

export const NO_PROPOSAL: Proposal = { merit: null, order: 0 };

/** The winner, whatever order they come in, with any fields that only the other has. */
export function betterOf<Kind extends Proposal>(a: Kind, b: Kind): Kind {
  const isSecond =
    b.merit !== null && (a.merit === null || b.merit > a.merit || (b.merit === a.merit && b.order < a.order));
  return isSecond ? { ...a, ...b } : { ...b, ...a };
}
