import { distance } from "fastest-levenshtein";

/** " Did you mean …?" for the known name nearest to a mistyped one, or "" if none is near. */
export function suggest(typed: string, known: readonly string[]): string {
  const plain = (name: string): string => name.toLowerCase().replace(/[\s_-]/g, "");
  let nearest: string | undefined;
  let least = Math.max(2, typed.length / 2.5) + 0.5;
  for (const name of known) {
    const edits = distance(plain(typed), plain(name));
    if (edits < least) [nearest, least] = [name, edits];
  }
  return nearest === undefined ? "" : ` Did you mean ${JSON.stringify(nearest)}?`;
}
