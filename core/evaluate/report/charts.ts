import { BarChart, LineChart, ScatterChart, TreeChart } from "echarts/charts";
import { GridComponent } from "echarts/components";
import { type EChartsCoreOption, init, use } from "echarts/core";
import { SVGRenderer } from "echarts/renderers";
import { digits, html, Markup, shortened, visible } from "./markup.js";

use([BarChart, LineChart, ScatterChart, TreeChart, GridComponent, SVGRenderer]);

const [GREEN, ORANGE, GREY, INK, RULE] = ["#1f7a5c", "#d9822b", "#9aa5a0", "#44504b", "#e8ecea"];
const WIDTH = 440;
const TEXT = { color: INK, fontSize: 13, fontFamily: "sans-serif" };

export type Point = readonly [x: number, y: number];

export interface Series {
  readonly name?: string;
  readonly points: readonly Point[];
  /** A reference is a dashed line to compare with. */
  readonly kind: "line" | "marked" | "dots" | "reference";
}

export interface Axis {
  readonly name: string;
  readonly range?: Point;
  readonly isWhole?: boolean;
}

function render(description: string, width: number, height: number, option: EChartsCoreOption): Markup {
  const chart = init(null, null, { renderer: "svg", ssr: true, width, height });
  try {
    chart.setOption({ animation: false, textStyle: TEXT, ...option });
    // The page is not interactive, so what serves hovering goes.
    const svg = chart.renderToSVGString().replace(/<style[\s\S]*?<\/style>/, "");
    const plain = svg.replace(/<[^>]+>/g, (tag) => tag.replace(/ (class|ecmeta_\w+|pointer-events)="[^"]*"/g, ""));
    return html`<div class="chart" role="img" aria-label="${description}">${new Markup(plain)}</div>`;
  } finally {
    chart.dispose();
  }
}

function axisOf({ name, range, isWhole }: Axis, nameGap: number): object {
  return {
    ...{ type: "value", name, nameGap, nameLocation: "middle", nameTextStyle: TEXT, splitNumber: 5 },
    ...{ scale: true, min: range?.[0], max: range?.[1], minInterval: isWhole ? 1 : undefined },
    axisLabel: { ...TEXT, hideOverlap: true, formatter: digits },
    axisLine: { show: false },
    axisTick: { show: false },
    splitLine: { lineStyle: { color: RULE } },
  };
}

export function plot(x: Axis, y: Axis, all: readonly Series[]): Markup {
  const drawn = all.filter(({ kind }) => kind !== "reference");
  const colourOf = (series: Series): string => [GREEN, ORANGE][drawn.indexOf(series)] ?? GREY;
  const series = all.map((own) => ({
    ...{ data: own.points, color: colourOf(own), silent: true, clip: false },
    ...(own.kind === "dots"
      ? { type: "scatter", symbol: "rect", symbolSize: 3.5, itemStyle: { opacity: 0.45 }, progressive: 0 }
      : {
          ...{
            type: "line",
            symbol: "circle",
            symbolSize: 6,
            showSymbol: own.kind === "marked" || own.points.length === 1,
          },
          lineStyle: own.kind === "reference" ? { type: "dashed", width: 1 } : { width: 2 },
        }),
  }));
  const legend = all.map(
    (own) => own.name && html`<span><i style="background:${colourOf(own)}"></i>${own.name}</span>`,
  );
  const grid = { left: 62, right: 16, top: 10, bottom: 46, outerBoundsMode: y.range ? "none" : "auto" };
  const chart = render(`${y.name} against ${x.name}`, WIDTH, 280, {
    grid,
    xAxis: axisOf(x, 28),
    yAxis: axisOf(y, 46),
    series,
  });
  return html`${chart}<p class="legend">${legend}</p>`;
}

export function bars(description: string, items: readonly { name: string; value: number; text: string }[]): Markup {
  return render(description, WIDTH, 26 * items.length + 8, {
    grid: { left: 160, right: 70, top: 4, bottom: 4, outerBoundsMode: "none" },
    xAxis: { type: "value", show: false, max: "dataMax" },
    yAxis: {
      ...{ type: "category", inverse: true, data: [...items.keys()], axisTick: { show: false } },
      axisLine: { lineStyle: { color: GREY } },
      axisLabel: { ...TEXT, interval: 0, formatter: (at: string) => shortened(visible(items[Number(at)].name), 21) },
    },
    series: {
      ...{ type: "bar", data: items.map(({ value }) => value), color: GREEN, silent: true, barWidth: 16, clip: false },
      label: {
        ...TEXT,
        show: true,
        position: "right",
        formatter: ({ dataIndex }: { dataIndex: number }) => items[dataIndex].text,
      },
    },
  });
}

export interface Box {
  readonly lines: readonly string[];
  readonly isLeaf: boolean;
  readonly children: Box[];
}

/** From left to right. */
export function treeChart(root: Box, levels: number, ends: number): Markup {
  const nodeOf = ({ lines, isLeaf, children }: Box): object => ({
    ...{ children: children.map(nodeOf), name: lines.join("\n") },
    label: { backgroundColor: isLeaf ? "#e3f1eb" : "#ffffff", borderColor: isLeaf ? GREEN : GREY },
  });
  return render("A decision tree", 236 * levels - 20, 92 * ends, {
    series: {
      ...{ type: "tree", data: [nodeOf(root)], initialTreeDepth: -1, silent: true, edgeShape: "polyline" },
      ...{ left: 108, right: 108, top: 4, bottom: 4, symbolSize: 1 },
      lineStyle: { color: GREY, width: 1 },
      label: {
        ...TEXT,
        fontSize: 12,
        lineHeight: 15,
        position: "inside",
        width: 208,
        padding: [4, 0],
        borderWidth: 1,
        borderRadius: 5,
      },
    },
  });
}
