// Charts, by the plotly.js that the server has beside it. It is large, so it loads when needed.

import { h } from "./dom.js";
import { colourOf, dayName, minutesBy, title, wasMeasured } from "./words.js";

const INK = "#43545d";
const BRAND = "#0b5c73";
const PALE = "#b5ced5";
const METRES_PER_DEGREE = 111_195;
const GRID = { gridcolor: "#e6ebee", zerolinecolor: "#c9d3d8", fixedrange: true, automargin: true };
const HEAT = [["#f8cf72", "1 minute"], ["#e8743b", "10"], ["#7a1238", "100 or more"]];
const LINES = ["#0b6e99", "#c4570a", "#5b7f2b", "#b56aa8", "#7fd1c1", "#8c6239"];
let loading;

// plotly.js reads a little HTML in names, which must stay text.
const asText = (name) => title(name).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

// As it loads, plotly.js adds inline styles unless it finds elements with their ids: a name, and a
// hash for maps that we do not use. The content security policy forbids them, so it finds a stand-in.
function plotly() {
  const standIn = h("div.no-inline-styles");
  loading ??= new Promise((onload, onerror) => {
    document.getElementById = (id) => (/^(plotly\.js-style-|[0-9a-f]{64}$)/.test(id) ? standIn : Document.prototype.getElementById.call(document, id));
    document.head.append(h("script", { src: "console/plotly.min.js", onload, onerror }));
  }).finally(() => delete document.getElementById);
  return loading.then(() => window.Plotly);
}

const legend = (items) => h("ul.legend", {}, items.map(([background, words]) => h("li", {}, h("span.swatch", { style: { background } }), words)));

function chart(label, traces, { xaxis, yaxis, height = 240, ...more } = {}) {
  const element = h("div.chart", { role: "img", "aria-label": label, style: { height: `${height}px` } });
  const layout = {
    height,
    margin: { l: 8, r: 8, t: 8, b: 8 },
    font: { family: "system-ui, sans-serif", size: 12, color: INK },
    showlegend: false,
    xaxis: { ...GRID, showgrid: false, ...xaxis },
    yaxis: { ...GRID, ...yaxis },
    ...more,
  };
  const sizes = new ResizeObserver(async () => {
    const Plotly = await plotly();
    if (element.isConnected) return Plotly.react(element, traces, { ...layout, width: element.clientWidth }, { displayModeBar: false });
    sizes.disconnect();
    return Plotly.purge(element);
  });
  sizes.observe(element);
  return element;
}

function byDay(label, days, traces, unit, more = {}) {
  const x = days.map((day) => day.date);
  const tickvals = x.filter((_, index) => index % Math.ceil(x.length / (innerWidth < 700 && x.length > 7 ? 4 : 7)) === 0);
  const ticktext = tickvals.map((day) => dayName(day, x.length > 7 ? { weekday: undefined } : { month: undefined, day: undefined }));
  const xaxis = { type: "category", tickvals, ticktext, range: [-0.5, x.length - 0.5] };
  const layout = { barmode: "stack", bargap: 0.25, xaxis, yaxis: { title: { text: unit }, rangemode: "tozero" }, ...more };
  return chart(label, traces.map((trace) => ({ x, type: "bar", ...trace })), layout);
}

export function hoursChart(kind, days, height = 230) {
  const daily = days.map((day) => minutesBy(kind, [day]));
  const traces = [...minutesBy(kind, days).keys()].map((name) => ({
    name: asText(name),
    y: daily.map((minutes) => (minutes.get(name) ?? 0) / 60),
    marker: { color: colourOf(kind, name) },
    hovertemplate: "%{y:.1f} h",
  }));
  const names = [...minutesBy(kind, days).keys()].map((name) => [colourOf(kind, name), title(name)]);
  return [byDay(`Hours a day by ${kind}`, days, traces, "hours", { height }), legend(names)];
}

// A day with too little wear is pale. `baseline` is drawn as a dashed line.
export function measureChart(label, days, valueOf, unit, { line = false, height = 200, baseline = null } = {}) {
  const y = days.map((day) => (wasMeasured(day) ? valueOf(day) : null));
  const form = line ? { type: "scatter", mode: "lines+markers", line: { color: BRAND } } : {};
  const color = days.map((day) => (day.enough_wear === false ? PALE : BRAND));
  const shapes = baseline === null ? [] : [{ type: "line", xref: "paper", x0: 0, x1: 1, y0: baseline, y1: baseline, line: { color: LINES[1], width: 1.5, dash: "dash" } }];
  return byDay(label, days, [{ y, marker: { color }, hovertemplate: `%{y:,.4~r} ${unit}<extra></extra>`, ...form }], unit, { height, shapes });
}

export function signalChart(signal) {
  const channels = Object.keys(signal).filter((name) => /_[xyz]$/.test(name));
  const colour = (index) => LINES[index % LINES.length];
  const trace = (name, index) => ({ y: signal[name], x0: 0, dx: 4 / signal[name].length, mode: "lines", line: { width: 1.5, color: colour(index) }, hoverinfo: "skip" });
  const axes = { height: 170, xaxis: { ticksuffix: " s" }, yaxis: { ticksuffix: " g" } };
  return [chart("The window's signal", channels.map(trace), axes), legend(channels.map((name, index) => [colour(index), title(name)]))];
}

// Metres east and north of home, with rings for distance, so that no map service learns anything.
export function heatMap({ heat, home: [latitude, longitude] }) {
  const cells = heat.toSorted((a, b) => a.minutes - b.minutes);
  const eastwards = (cell) => ((cell.longitude - longitude + 540) % 360) - 180;
  const x = cells.map((cell) => eastwards(cell) * METRES_PER_DEGREE * Math.cos((latitude * Math.PI) / 180));
  const y = cells.map((cell) => (cell.latitude - latitude) * METRES_PER_DEGREE);
  const reach = x.reduce((most, east, index) => Math.max(most, Math.hypot(east, y[index])), 200);
  const decade = 10 ** Math.floor(Math.log10(reach / 2));
  const step = decade * [5, 2, 1].find((size) => size * decade <= reach / 2);
  const rings = Array.from({ length: Math.ceil(reach / step) }, (_, index) => (index + 1) * step);
  const marker = {
    symbol: "square",
    size: Math.max(6, Math.min(24, 9000 / rings.at(-1))),
    color: cells.map((cell) => Math.log10(cell.minutes)),
    colorscale: HEAT.map(([colour], index) => [index / 2, colour]),
    cmin: 0,
    cmax: 2,
  };
  const traces = [
    { x, y, mode: "markers", marker, customdata: cells.map((cell) => cell.minutes), hovertemplate: "%{customdata:.0f} min<extra></extra>" },
    { x: [0], y: [0], mode: "markers+text", text: ["Home"], textposition: "top left", marker: { size: 11, color: BRAND }, hoverinfo: "skip" },
  ];
  const map = chart("Where time was spent out of doors; north is up", traces, {
    height: 380,
    xaxis: { visible: false },
    yaxis: { visible: false, scaleanchor: "x" },
    shapes: rings.map((r) => ({ type: "circle", x0: -r, x1: r, y0: -r, y1: r, layer: "below", line: { color: "#d5dde1", width: 1 } })),
    annotations: rings.map((r) => ({ x: 0, y: -r, yshift: 8, text: r < 1000 ? `${r} m` : `${r / 1000} km`, showarrow: false, font: { size: 11 } })),
  });
  return [map, legend(HEAT)];
}
