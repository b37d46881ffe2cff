import { count } from "../../errors.js";
import { bars } from "./charts.js";
import type { Costs, Reading, ReportContent } from "./content.js";
import { digits, figure, html, Markup, section, table } from "./markup.js";
import { modelSection } from "./model.js";
import { performanceSection } from "./performance.js";
import { STYLE } from "./style.js";

const MOST_COLUMNS = 200;
const MOST_WARNINGS = 30;

function readingSection({ facts, warnings, columns }: Reading): Markup {
  const listed = warnings.slice(0, MOST_WARNINGS).map((warning) => html`<li>${warning}</li>`);
  const rows = columns
    ?.slice(0, MOST_COLUMNS)
    .map(({ name, type, missing, bins }) => [name, type, digits(missing), bins]);
  const some = columns && columns.length > MOST_COLUMNS ? `The first ${MOST_COLUMNS} of ` : "";
  const details =
    rows &&
    html`<details><summary>${some}${count(columns?.length ?? 0, "feature")}</summary>${table(["Column", "Type", "Missing", "Bins"], rows)}</details>`;
  return section(
    "How the data was read",
    figure(
      "Files and rows",
      html`${table(undefined, facts)}${details}`,
      "Every row that was read is either used or reported.",
      true,
    ),
    listed.length > 0 &&
      figure("Warnings", html`<ul>${listed}</ul>`, `${count(warnings.length, "warning")} in all.`, true),
  );
}

function costSection({ stages, facts }: Costs): Markup {
  const times = stages.map(({ name, seconds }) => ({
    name,
    value: seconds,
    text: `${seconds.toFixed(seconds < 10 ? 2 : 0)} s`,
  }));
  const prices = stages.flatMap(({ name, dollars }) =>
    dollars === undefined ? [] : { name, value: dollars, text: `$${Number(dollars.toPrecision(2))}` },
  );
  return section(
    "Where time and money went",
    figure("Time", bars("Time by step", times), "By the clock, in this run, until this page was written."),
    prices.length > 0 &&
      figure("Money", bars("Money by step", prices), "What was counted, at the prices of us-east-1."),
    figure("In all", table(undefined, facts), "This run alone.", prices.length > 0),
  );
}

/** One file without scripts, whose own policy forbids every request. */
export function renderReport(content: ReportContent): string {
  const { title, subtitle, headlines, performance, learning, model, reading, costs } = content;
  const tiles = headlines.map(
    ({ name, value, rows }) => html`<div><dt>${name}</dt><dd>${digits(value)}</dd><dd>${rows}</dd></div>`,
  );
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${title}</title><style>${new Markup(STYLE)}</style></head>
<body><main><header><h1>${title}</h1><p>${subtitle}</p><dl class="tiles">${tiles}</dl></header>
${performance && performanceSection(performance)}${model && modelSection(model, learning)}${readingSection(reading)}${costSection(costs)}
<footer><p>Written by Fanwood${model && html` for the model with SHA-256 ${model.hash}`}.</p></footer></main></body></html>
`.text;
}
