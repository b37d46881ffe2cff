export const RECORD = "test/promises/interface.txt";

const HEADING =
  "# What Fanwood has promised. `npm run interface` adds to it, and nothing is ever taken out or changed.";

/** Facts about the public interface. Each has one or more alternatives, to which later versions may only add. */
export class Facts {
  private readonly facts = new Map<string, Set<string>>();

  static parse(text: string): Facts {
    const facts = new Facts();
    for (const [, name, alternatives] of text.matchAll(/^([^#].*?) = (.*)$/gm))
      facts.add(name, ...alternatives.split(" | "));
    return facts;
  }

  add(name: string, ...alternatives: string[]): void {
    this.facts.set(name, new Set([...(this.facts.get(name) ?? []), ...alternatives]));
  }

  addAll(other: Facts): void {
    for (const [name, alternatives] of other.facts) this.add(name, ...alternatives);
  }

  /** What is here and not in `other`. */
  without(other: Facts): string[] {
    return [...this.facts].flatMap(([name, alternatives]) =>
      [...alternatives].filter((each) => !other.facts.get(name)?.has(each)).map((each) => `${name} = ${each}`),
    );
  }

  toString(): string {
    const lines = [...this.facts].map(([name, alternatives]) => `${name} = ${[...alternatives].sort().join(" | ")}`);
    return `${[HEADING, ...lines.sort()].join("\n")}\n`;
  }
}
