// What the patient is doing now, and the last few minutes.

import { follow, get, path } from "../api.js";
import { badge, button, card, empty, fill, h, table } from "../dom.js";
import { ago, clock, doing, percent, place, span, title } from "../words.js";
import { chanceList, explain } from "./explanation.js";
import { describe, timeline } from "./timeline.js";

const SHOWN_MS = 5 * 60_000;
const FRESH_MS = 20_000;

function segmentsOf(results) {
  const segments = [];
  for (const result of results) {
    const [from, to, last] = [Date.parse(result.start), Date.parse(result.end), segments.at(-1)];
    const segment = { ...result, from, to, cover: result.status === "no_data" ? "sensor_lost" : result.status };
    if (last && describe(last) === describe(segment) && from - last.to < 1000) Object.assign(last, segment, { from: last.from });
    else segments.push(segment);
  }
  return segments;
}

export async function live(page) {
  const { route, signal, patient: { zone } } = page;
  let { results } = await get(route + path`/results?since=${new Date(Date.now() - SHOWN_MS).toISOString()}`);
  let linked = true;
  const [state, now, chances, strip, recent] = [h("span"), h("div.now", { role: "status" }), h("div"), h("div"), h("div")];
  const draw = () => {
    const latest = results.at(-1);
    const fresh = latest && Date.now() - Date.parse(latest.end) < FRESH_MS;
    fill(state, !linked ? badge("Reconnecting", "warn") : fresh ? badge("Live", "good") : latest && badge(`Last heard ${ago(latest.end)}`));
    if (!latest) return fill(now, empty("Waiting for the patient", "Results show here within seconds of their program going live."));
    // Only a change is spoken, not each new window.
    if (now.textContent !== doing(latest) + place(latest)) fill(now, h("strong", {}, doing(latest)), h("span", {}, place(latest)));
    const notes = [latest.confidence && `${percent(latest.confidence)} sure`, latest.steps && `${Math.round(latest.steps * 15)} steps a minute`, latest.still_s >= 60 && `still for ${span(latest.still_s / 60)}`, latest.reason];
    fill(chances, h("p.soft", {}, notes.filter(Boolean).join(", ")), chanceList(latest.activity ? latest.activity_probabilities : latest.posture_probabilities));
    const [segments, to] = [segmentsOf(results), Date.parse(latest.end)];
    const events = results.flatMap((result) => result.events);
    const falls = events.filter((event) => event.kind === "fall").map((event) => Date.parse(event.time));
    fill(strip, card("The last five minutes", timeline({ segments, from: to - SHOWN_MS, to, origin: 0, zone, falls })));
    const rows = [
      ...segments.map((part) => [part.from, describe(part), span((part.to - part.from) / 60_000), button("Why?", () => explain(page, part))]),
      ...events.map((event) => [Date.parse(event.time), badge(title(event.kind), event.kind === "fall" ? "bad" : ""), "", ""]),
    ];
    const newest = rows.sort((a, b) => b[0] - a[0]).slice(0, 6).map(([at, ...rest]) => [clock(at, zone, "medium"), ...rest]);
    if (!recent.contains(document.activeElement)) fill(recent, card("Recently", table(["Time", "What", "For", ""], newest, "close")));
  };
  let after = results.length ? Math.max(...results.map((result) => result.sequence)) : null;
  let frame;
  const onResult = (result) => {
    after = result.sequence;
    results = [...results, result].sort((a, b) => Date.parse(a.start) - Date.parse(b.start)).slice(-SHOWN_MS / 4000);
    cancelAnimationFrame(frame); // a backlog arrives far faster than it can be drawn
    frame = requestAnimationFrame(draw);
  };
  follow(() => `${route}/results/stream${after ? `?after=${after}` : ""}`, signal, onResult, (is) => draw((linked = is)));
  const timer = setInterval(() => (signal.aborted ? clearInterval(timer) : draw()), FRESH_MS / 2);
  draw();
  return [h("div.columns", {}, card(["Right now", state], now, chances), recent), strip];
}
