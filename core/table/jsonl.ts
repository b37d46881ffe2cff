import { quote } from "../errors.js";
import type { LineFormat } from "./lines.js";
import { NESTED, type Value } from "./value-batch.js";

// Walked by hand, because JSON.parse would round a long id, hide a repeated key, and refuse Python's NaN.

const DEEPEST = 64;
const BARE = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null|NaN|-?Infinity/y;

class Malformed extends Error {}

class Walker {
  at = 0;

  constructor(private readonly line: string) {}

  /** The next character after any white space, which is not passed. */
  peek(): string | undefined {
    while (this.line[this.at] === " " || this.line[this.at] === "\t") this.at++;
    return this.line[this.at];
  }

  /** Walks `{...}` or `[...]`, from its opening character. */
  members(close: string, member: () => void): void {
    this.at++;
    for (let first = true; this.peek() !== close; first = false) {
      if (!first) this.expect(",");
      member();
    }
    this.at++;
  }

  key(): string {
    const name = this.string();
    this.expect(":");
    return name;
  }

  value(depth: number): Value {
    const first = this.peek();
    if (first === '"') return this.string();
    if (first === "{" || first === "[") {
      if (depth >= DEEPEST) throw new Malformed(`it is nested deeper than the limit of ${DEEPEST} levels`);
      this.members(first === "{" ? "}" : "]", () => {
        if (first === "{") this.key();
        this.value(depth + 1);
      });
      return NESTED;
    }
    BARE.lastIndex = this.at;
    const token = BARE.exec(this.line)?.[0] ?? this.fail();
    this.at += token.length;
    // A number stays text unless it would be written back the same.
    return token === "null" ? null : String(Number(token)) === token ? Number(token) : token;
  }

  fail(): never {
    throw new Malformed(`it is not valid JSON at character ${this.at + 1}`);
  }

  private expect(character: string): void {
    if (this.peek() !== character) this.fail();
    this.at++;
  }

  private string(): string {
    this.expect('"');
    const { line, at: start } = this;
    for (; line[this.at] !== '"'; this.at += line[this.at] === "\\" ? 2 : 1) if (this.at >= line.length) this.fail();
    const raw = line.slice(start, this.at++);
    try {
      return raw.includes("\\") ? JSON.parse(`"${raw}"`) : raw;
    } catch {
      return this.fail();
    }
  }
}

/** One JSON object a line. A key that a line lacks is missing. */
export const JSONL: LineFormat = {
  isRecord: (line) => line.trim() !== "",
  parse(line, emit) {
    const walker = new Walker(line);
    const seen = new Set<string>();
    try {
      if (walker.peek() !== "{") return "it is not a JSON object (JSON Lines has one on each line)";
      walker.members("}", () => {
        const name = walker.key().trim().normalize("NFC");
        if (seen.size === seen.add(name).size) throw new Malformed(`two columns are named ${quote(name)}`);
        emit(name, walker.value(1));
      });
      return walker.peek() === undefined ? undefined : walker.fail();
    } catch (error) {
      if (error instanceof Malformed) return error.message;
      throw error;
    }
  },
};
