// Charts, by the plotly.js that the server has beside it. It is large, so it loads when needed.

import { h } from "./dom.js";
import { colourOf, dayName, minutesBy, title, wasMeasured } from "./words.js";

const INK = "#43545d";
const BRAND = "#0b5c73";
const METRES_PER_DEGREE = 111_195;
const GRID = { gridcolor: "#e6ebee", zerolinecolor: "#c9d3d8", fixedrange: true, automargin: true };
let loading;

// plotly.js reads a little HTML in names, which must stay text.
const asText = (name) => title(name).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function plotly() {
  loading ??= new Promise((resolve, reject) => {
    document.head.append(h("script", { src: "console/plotly.min.js", onload: () => resolve(window.Plotly), onerror: reject }));
  });
  return loading;
}

function chart(label, traces, { xaxis, yaxis, height = 240, ...more } = {}) {
  const element = h("div.chart", { role: "img", "aria-label": label, style: { height: `${height}px` } });
  const layout = {
    height,
    margin: { l: 8, r: 8, t: 8, b: 8 },
    font: { family: "system-ui, sans-serif", size: 12, color: INK },
    legend: { orientation: "h", y: 1.02, yanchor: "bottom", traceorder: "normal", itemclick: false, itemdoubleclick: false },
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
  const tickvals = x.filter((_, index) => index % Math.ceil(x.length / 7) === 0);
  const ticktext = tickvals.map((day) => dayName(day, x.length > 7 ? { weekday: undefined } : { month: undefined }));
  const xaxis = { type: "category", tickvals, ticktext, range: [-0.5, x.length - 0.5] };
  const layout = { barmode: "stack", bargap: 0.25, xaxis, yaxis: { title: { text: unit }, rangemode: "tozero" }, ...more };
  return chart(label, traces.map((trace) => ({ x, type: "bar", ...trace })), layout);
}

export function hoursChart(kind, days, height = 280) {
  const daily = days.map((day) => minutesBy(kind, [day]));
  const traces = [...minutesBy(kind, days).keys()].map((name) => ({
    name: asText(name),
    y: daily.map((minutes) => (minutes.get(name) ?? 0) / 60),
    marker: { color: colourOf(kind, name) },
    hovertemplate: "%{y:.1f} h",
  }));
  return byDay(`Hours a day by ${kind}`, days, traces, "hours", { height, showlegend: true });
}

export function measureChart(label, days, valueOf, unit, { line = false, height = 200 } = {}) {
  const y = days.map((day) => (wasMeasured(day) ? valueOf(day) : null));
  const form = line ? { type: "scatter", mode: "lines+markers" } : {};
  return byDay(label, days, [{ y, marker: { color: BRAND }, hovertemplate: `%{y:,.4~r} ${unit}<extra></extra>`, ...form }], unit, { height });
}

export function signalChart(signal) {
  const traces = Object.entries(signal)
    .filter(([name]) => /_[xyz]$/.test(name))
    .map(([name, y]) => ({ name: asText(name), y, x0: 0, dx: 4 / y.length, mode: "lines", line: { width: 1.5 }, hoverinfo: "skip" }));
  return chart("The window's signal", traces, { height: 190, xaxis: { ticksuffix: " s" }, yaxis: { ticksuffix: " g" } });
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
    colorscale: [[0, "#fbd98a"], [0.5, "#e8743b"], [1, "#7a1238"]],
    cmin: -0.3,
    cmax: 2.3,
    colorbar: { thickness: 10, len: 0.7, outlinewidth: 0, tickvals: [0, 1, 2], ticktext: ["1 min", "10 min", "100 min"] },
  };
  const traces = [
    { x, y, mode: "markers", marker, customdata: cells.map((cell) => cell.minutes), hovertemplate: "%{customdata:.0f} min<extra></extra>" },
    { x: [0], y: [0], mode: "markers+text", text: ["Home"], textposition: "bottom center", marker: { size: 11, color: BRAND }, hoverinfo: "skip" },
  ];
  return chart("Where time was spent out of doors; north is up", traces, {
    height: 380,
    showlegend: false,
    xaxis: { visible: false },
    yaxis: { visible: false, scaleanchor: "x" },
    shapes: rings.map((r) => ({ type: "circle", x0: -r, x1: r, y0: -r, y1: r, layer: "below", line: { color: "#d5dde1", width: 1 } })),
    annotations: rings.map((r) => ({ x: 0, y: -r, yshift: 8, text: r < 1000 ? `${r} m` : `${r / 1000} km`, showarrow: false, font: { size: 11 } })),
  });
}
