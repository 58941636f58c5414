// Context over activity along a span of time. Gaps are hatched, each in a way of its own.

import { h } from "../dom.js";
import { activityOf, clock, colourOf, doing, GAPS, place, title } from "../words.js";
import { swatch } from "./figures.js";

const TICK_MINUTES = [1, 5, 10, 30, 60, 180];
const MOST_TICKS = 9;

export function describe(segment) {
  const reason = segment.cover === "paused" && segment.reason ? ` (${segment.reason})` : "";
  return `${doing(segment)}${reason}${segment.context ? `, ${place(segment)}` : ""}`;
}

// Neighbours that look the same become one block, or a long day would have thousands.
function runsOf(segments, keyOf) {
  const runs = [];
  for (const segment of segments) {
    const last = runs.at(-1);
    if (last && keyOf(last) === keyOf(segment) && segment.from - last.to < 1000) last.to = segment.to;
    else runs.push({ ...segment });
  }
  return runs;
}

// Segments have `from` and `to` in milliseconds. `origin` is a midnight, which ticks count from.
export function timeline({ segments, from, to, origin, zone, falls = [], chosen, onChoose }) {
  const along = (ms) => `${(100 * (ms - from)) / (to - from)}%`;
  const extent = (part) => ({ left: along(Math.max(part.from, from)), width: along(from + Math.min(part.to, to) - Math.max(part.from, from)) });
  const seen = segments.filter((segment) => segment.to > from && segment.from < to).map((segment) => ({ ...segment, activity: activityOf(segment) }));
  const block = (kind) => (part) => {
    const colour = part[kind] && colourOf(kind, part[kind]);
    const words = kind === "context" ? place(part) : describe(part);
    const gap = !colour && kind === "activity" && `gap ${part.cover}`;
    return (colour || gap) && h("span", { class: gap, title: `${clock(part.from, zone)} ${words}`, style: { ...extent(part), ...(colour && { background: colour }) } });
  };
  const step = 60_000 * TICK_MINUTES.find((minutes) => (to - from) / (60_000 * minutes) < MOST_TICKS);
  const ticks = [];
  for (let at = origin + Math.ceil((from - origin) / step) * step; at < to - step / 4; at += step) ticks.push(at);
  const onclick = ({ clientX, currentTarget }) => {
    const { left, width } = currentTarget.getBoundingClientRect();
    onChoose?.(from + ((clientX - left) / width) * (to - from));
  };
  const inView = (part) => part && part.to > from && part.from < to;
  const bands = h(
    "div.bands",
    { onclick, class: onChoose && "choosable" },
    h("div.flags", {}, falls.filter((at) => at >= from && at < to).map((at) => h("span", { style: { left: along(at) } }, "Fall"))),
    h("div.band.contexts", {}, runsOf(seen, (part) => part.context).map(block("context"))),
    h("div.band", {}, runsOf(seen, (part) => `${part.cover} ${part.activity} ${part.reason}`).map(block("activity"))),
    seen.filter((part) => part.corrected).map((part) => h("span.corrected", { style: extent(part) })),
    inView(chosen) && h("span.chosen", { style: extent(chosen) }),
    h("div.ticks", {}, ticks.map((at) => h("span", { style: { left: along(at) } }, clock(at, zone)))),
  );
  const names = (kind) => [...new Set(seen.map((part) => part[kind]).filter(Boolean))].map((name) => h("li", {}, swatch(kind, name), title(name)));
  const gaps = Object.entries(GAPS).filter(([cover]) => seen.some((part) => part.cover === cover && !part.activity));
  const legend = (label, items) => items.length > 0 && h("ul.legend", { "aria-label": label }, items);
  return h(
    "div.timeline",
    {},
    h("div", { role: "img", "aria-label": `Places over activities, from ${clock(from, zone)}` }, bands),
    legend("Places", names("context")),
    legend("Activities", [...names("activity"), ...gaps.map(([cover, words]) => h("li", {}, h("span.swatch.gap", { class: cover }), words))]),
  );
}
