import { isUtf8 } from "node:buffer";
import { InputError, quote } from "../errors.js";
import type { Origin } from "./dialect.js";

export const UTF8 = "utf-8";
/** Assumed for bytes that are not UTF-8, as long as they look like a Western language. */
export const WESTERN = "windows-1252";

export const UNREADABLE =
  "it is neither UTF-8 nor Western European text. Set `encoding` (--encoding), for example to windows-1251, gbk or shift_jis";

const MARKS: readonly [string, ...number[]][] = [
  ["utf-32le", 0xff, 0xfe, 0, 0],
  ["utf-32be", 0, 0, 0xfe, 0xff],
  ["utf-16le", 0xff, 0xfe],
  ["utf-16be", 0xfe, 0xff],
  [UTF8, 0xef, 0xbb, 0xbf],
];

export const startsWith = (bytes: Uint8Array, prefix: readonly number[]): boolean =>
  prefix.every((byte, at) => bytes[at] === byte);
export const namesUtf8 = (encoding: string): boolean => /^utf-?8(-sig)?$/i.test(encoding);

/** By a byte-order mark, by the option, or by the zeros that UTF-16 puts beside every digit and delimiter. */
export function findEncoding(head: Uint8Array, option: string | undefined): string {
  const marked = MARKS.find(([, ...mark]) => startsWith(head, mark))?.[0];
  if (marked ?? option) return marked ?? (namesUtf8(option as string) ? UTF8 : (option as string));
  const sample = head.subarray(0, 4096);
  const [even, odd] = [0, 1].map((parity) => sample.filter((byte, at) => byte === 0 && at % 2 === parity).length);
  if (Math.max(even, odd) * 10 < sample.length || Math.min(even, odd) * 8 > Math.max(even, odd)) return UTF8;
  return odd > even ? "utf-16le" : "utf-16be";
}

async function codecs(encoding: string): Promise<typeof import("iconv-lite")> {
  const { default: iconv } = await import("iconv-lite");
  if (iconv.encodingExists(encoding) as boolean) return iconv;
  throw new InputError(
    `Option encoding (--encoding) must name an encoding such as utf-8 or windows-1250, not ${quote(encoding)}.`,
  );
}

export async function* toUtf8(
  file: string,
  encoding: string,
  chunks: AsyncIterable<Uint8Array>,
): AsyncGenerator<Uint8Array> {
  const decoder = (await codecs(encoding)).getDecoder(encoding);
  const isWide = /^utf-?(16|32)/i.test(encoding);
  let bytes = 0;
  let held = "";
  const checked = (text: string): Uint8Array => {
    if (isWide ? /\p{Cs}/u.test(text) : text.includes("\ufffd"))
      throw new InputError(`${file} is not valid ${encoding}, before byte ${bytes}.`);
    return Buffer.from(text);
  };
  for await (const chunk of chunks) {
    bytes += chunk.length;
    const text = held + decoder.write(Buffer.from(chunk));
    // The two halves of a surrogate pair may arrive apart.
    held = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : "";
    yield checked(text.slice(0, text.length - held.length));
  }
  if (isWide && bytes % 2 === 1) throw new InputError(`${file} is ${encoding} and ends in the middle of a character.`);
  yield checked(held + (decoder.end() ?? ""));
}

/** Western languages put accents among plain letters. Other scripts come as runs of high bytes. */
function looksWestern(bytes: Uint8Array): boolean {
  let run = 0;
  for (const byte of bytes) {
    run = byte >= 0x80 && byte !== 0xa0 ? run + 1 : 0;
    if (run > 3) return false;
  }
  const high = bytes.filter((byte) => byte >= 0x80 && byte !== 0xa0).length;
  return high < 2 || high * 3 <= bytes.length * 2;
}

/** The one byte that keeps a cell from being UTF-8, as after an edit in another program. */
function loneStrayByte(bytes: Uint8Array): number | undefined {
  const [before, ...after] = utf8.decode(bytes).split("\ufffd");
  const at = Buffer.byteLength(before);
  return after.length === 1 && isUtf8(bytes.subarray(at + 1)) && !/[\u0250-\u1fff\u2100-\uffff]/.test(before + after[0])
    ? at
    : undefined;
}

const utf8 = new TextDecoder(UTF8, { ignoreBOM: true });

/** Decodes a cell as UTF-8 if it is that, and otherwise in `codePage`. */
export async function cellDecoder(codePage: string | undefined): Promise<Origin["decode"]> {
  if (codePage === undefined) return (bytes) => utf8.decode(bytes);
  const iconv = await codecs(codePage);
  return (bytes) => {
    if (isUtf8(bytes)) return utf8.decode(bytes);
    const stray = codePage === WESTERN ? loneStrayByte(bytes) : undefined;
    if (stray !== undefined) {
      return (
        utf8.decode(bytes.subarray(0, stray)) +
        iconv.decode(Buffer.of(bytes[stray]), codePage) +
        utf8.decode(bytes.subarray(stray + 1))
      );
    }
    return codePage === UTF8 || (codePage === WESTERN && !looksWestern(bytes))
      ? undefined
      : iconv.decode(Buffer.from(bytes), codePage);
  };
}
