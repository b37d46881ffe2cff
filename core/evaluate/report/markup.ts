/** Text that is HTML already. Anything else that goes into a page is escaped. */
export class Markup {
  constructor(readonly text: string) {}
}

type Content = Markup | string | number | false | undefined | readonly Content[];

/** Names come from files, and may hold controls that would reorder the text around them. */
export const visible = (text: string): string =>
  text.replace(/[\p{Cc}\p{Bidi_Control}]/gu, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`);

function textOf(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (typeof content === "object") return content.map(textOf).join("");
  if (content === false || content === undefined) return "";
  return visible(String(content)).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function html(parts: TemplateStringsArray, ...contents: Content[]): Markup {
  return new Markup(parts.map((part, at) => part + textOf(contents[at])).join(""));
}

/** `rows` says which rows the figure comes from. */
export function figure(title: string, body: Markup, rows: string, isWide = false): Markup {
  return html`<figure class="${isWide ? "wide" : "half"}"><h3>${title}</h3>${body}<figcaption>${rows}</figcaption></figure>\n`;
}

export function section(title: string, ...contents: Content[]): Markup {
  return html`<section><h2>${title}</h2><div class="grid">\n${contents}</div></section>\n`;
}

/** The first cell of each row names it. */
export function table(header: readonly string[] | undefined, rows: readonly (readonly Content[])[]): Markup {
  const head = header && html`<thead><tr>${header.map((name) => html`<th>${name}</th>`)}</tr></thead>`;
  const body = rows.map(
    ([name, ...cells]) => html`<tr><th>${name}</th>${cells.map((cell) => html`<td>${cell}</td>`)}</tr>`,
  );
  return html`<div class="scroll"><table class="${header ? "numbers" : "facts"}">${head}<tbody>${body}</tbody></table></div>`;
}

/** Four digits, or all of a whole number. */
export function digits(value: number | null | undefined): string {
  if (value === null || value === undefined) return "undefined";
  const size = Math.abs(value);
  if (size >= 1e12 || (size > 0 && size < 1e-4)) return value.toExponential(3).replace(/\.?0+e/, "e");
  return size >= 1000
    ? String(Math.round(value)).replace(/\B(?=(\d{3})+$)/g, ",")
    : String(Number(value.toPrecision(4)));
}

export const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

export function shortened(text: string, most: number): string {
  const characters = [...text];
  return characters.length > most ? `${characters.slice(0, most - 1).join("")}…` : text;
}
