// A day: its timeline, its measures, and corrections.

import { get, newId, path, post, remove } from "../api.js";
import { badge, button, card, closeDialog, dialog, empty, field, fill, form, h, input, select, table, toast } from "../dom.js";
import { addDays, clock, dayName, dayOf, GAPS, measuredMinutes, span, title, wasMeasured } from "../words.js";
import { explain } from "./explanation.js";
import { goalList, headlineTiles, timeTable } from "./figures.js";
import { FROM_A_FILE } from "./logger_files.js";
import { notMeasured, outcomeCards, wearNote } from "./outcomes.js";
import { describe, timeline } from "./timeline.js";

const ZOOMS = [["Day", Infinity], ["3 h", 180], ["30 min", 30]];
const MEASURED = ["recognised", "unknown", "not_worn"];
const secondsOf = (time) => time.split(":").reduce((total, part, index) => total + part * 60 ** (2 - index), 0);

// The instant near another at which the patient's clock shows this time. It may show it twice.
function instantAt(time, near, zone) {
  if (secondsOf(time) === secondsOf(clock(near, zone, "medium"))) return near;
  const towards = (ms) => ms + 1000 * (secondsOf(time) - secondsOf(clock(ms, zone, "medium")));
  return towards(towards(near - (near % 1000)));
}

async function correct({ route, patient: { zone }, refresh }, segment) {
  const scenarios = (await get(`${route}/scenarios`)).map((each) => each.scenario);
  const contexts = scenarios.flatMap((scenario) => scenario.contexts);
  const activities = [...contexts.map((context) => context.activities), ...scenarios.map((scenario) => scenario.common_activities)].flat();
  const choice = (name, names) => select([["", "Leave as it is"], ...[...new Set(names)].map((each) => [each, title(each)])], "", { name });
  const [id, from, to] = [newId(), segment.from, Math.min(segment.to - 1, segment.from + 7_200_000)];
  const time = (name, ms) => input(name, { type: "time", step: 1, value: clock(ms, zone, "medium") });
  const fields = [
    h("div.row", {}, field("From", time("start", from)), field("To", time("end", to))),
    h("div.row", {}, field("They were really", choice("activity", activities)), field("At", choice("context", contexts.map((context) => context.name)))),
    field("Note (optional)", h("input", { name: "note", maxlength: 2000 }), "The model learns from this time, so correct only what you are sure of."),
  ];
  const submit = async ({ start, end, activity, context, note }) => {
    const times = { start: new Date(instantAt(start, from, zone)), end: new Date(instantAt(end, to, zone)) };
    const done = await post(`${route}/corrections`, { id, ...times, activity: activity || null, context: context || null, note });
    closeDialog();
    toast(done.taught_s || done.taught_observations ? "Corrected. The model is learning from it." : "Corrected. No signal was kept to learn from.");
    refresh();
  };
  dialog("Correct the timeline", form(fields, "Save correction", submit));
}

function timelineCard(page, view, falls) {
  const { zone } = page.patient;
  const [start, end] = [view.start, view.end].map(Date.parse);
  const segments = view.segments.map((segment) => ({ ...segment, from: Date.parse(segment.start), to: Date.parse(segment.end) }));
  const [drawing, zooms, details] = [h("div"), h("div.switch"), h("div", { role: "status" })];
  let [minutes, at] = [Infinity, falls[0] ?? segments.findLast((segment) => segment.activity ?? segment.posture)?.from ?? start];
  const indexAt = () => segments.findIndex((segment) => at < segment.to);
  const choose = (ms) => {
    at = Math.max(start, Math.min(ms, segments.at(-1).to - 1));
    draw();
  };
  const step = (by) => {
    const next = segments[indexAt() + by];
    if (next) choose((next.from + next.to) / 2);
  };
  const why = async () => {
    const since = new Date(Math.max(segments[indexAt()].from, at - 3999)).toISOString();
    const [result] = (await get(page.route + path`/results?since=${since}&limit=1`)).results;
    await explain(page, result);
  };
  const ofMeasured = [button("Why?", why), page.isExpert && button("Correct", () => correct(page, segments[indexAt()]))].filter(Boolean);
  const draw = () => {
    const width = Math.min(minutes * 60_000, end - start);
    const from = Math.max(start, Math.min(at - width / 2, end - width));
    const chosen = segments[indexAt()];
    fill(drawing, timeline({ segments, from, to: from + width, origin: start, zone, falls, chosen, onChoose: choose }));
    ZOOMS.forEach(([, size], index) => zooms.children[index].setAttribute("aria-pressed", size === minutes));
    const times = `${clock(chosen.from, zone, "medium")} to ${clock(chosen.to, zone, "medium")}, ${span((chosen.to - chosen.from) / 60_000)}`;
    fill(details, h("strong", {}, describe(chosen)), " ", chosen.corrected && badge("Corrected"), chosen.reason === FROM_A_FILE && badge("From a file"), h("small", {}, times));
    for (const tool of ofMeasured) tool.disabled = !MEASURED.includes(chosen.cover) || chosen.reason === FROM_A_FILE; // its signal is not kept
  };
  fill(zooms, ZOOMS.map(([text, size]) => button(text, () => draw((minutes = size)))));
  draw();
  const steps = [button("‹", () => step(-1), { "aria-label": "Earlier stretch" }), button("›", () => step(1), { "aria-label": "Later stretch" })];
  return card(["Timeline", zooms], drawing, h("div.inspector.spread", {}, details, h("div.tools", {}, steps, ofMeasured)));
}

function eventCard(events, zone) {
  const kinds = Map.groupBy(events, (event) => event.kind);
  const times = (own) => own.map((event) => clock(event.time, zone) + (event.kind === "fall" ? ` (${event.detail})` : "")).join(", ");
  const item = ([kind, own]) => h("details", { open: kind === "fall" }, h("summary", {}, h("span", { class: kind === "fall" && "bad" }, title(kind)), h("strong", {}, own.length)), h("p.soft", {}, times(own)));
  return card("Events", [...kinds].sort(([a], [b]) => (b === "fall") - (a === "fall") || a.localeCompare(b)).map(item));
}

function correctionCard({ route, refresh, isExpert, patient: { zone } }, corrections) {
  const row = (fix) => [
    `${clock(fix.start, zone)} to ${clock(fix.end, zone)}`,
    h("span", {}, [fix.activity, fix.context].filter(Boolean).map(title).join(", "), h("small", {}, fix.note)),
    fix.author,
    isExpert && button("Undo", () => remove(route + path`/corrections/${fix.id}`).then(refresh)),
  ];
  return card("Corrections", table(["Time", "Really", "By", ""], corrections.map(row)));
}

export async function day(page, asked) {
  const { route, address, patient: { zone } } = page;
  const today = dayOf(Date.now(), zone);
  const date = asked ?? today;
  const view = await get(route + path`/days/${date}`);
  const { summary } = view;
  const go = (to) => to && (location.hash = `${address}/day/${to}`);
  const picker = h(
    "div.heading",
    {},
    h("h2", {}, date === today ? "Today" : dayName(date, { weekday: "long", month: "long", year: "numeric" })),
    h(
      "div.tools",
      {},
      button("‹", () => go(addDays(date, -1)), { "aria-label": "Day before" }),
      h("input", { type: "date", value: date, "aria-label": "Day", onchange: ({ target }) => target.value >= "1970" && go(target.value) }),
      button("›", () => go(addDays(date, 1)), { "aria-label": "Day after" }),
    ),
  );
  if (view.segments.every((segment) => segment.cover === "offline")) {
    const why = view.segments.length ? "The patient's program was offline. If it kept anything, that will fill in when it reconnects." : "This day has not begun.";
    return [picker, h("section.card", {}, empty("Nothing was received for this day", why))];
  }
  const falls = view.events.filter((event) => event.kind === "fall").map((event) => Date.parse(event.time));
  const byPosture = Math.min(measuredMinutes(summary) - (summary.cover_min.recognised ?? 0), summary.cover_min.unknown ?? 0);
  const minutes = { ...summary.cover_min, posture: byPosture, unknown: summary.cover_min.unknown - byPosture };
  const cover = Object.entries({ recognised: "Recognised", posture: "Posture only", ...GAPS }).filter(([name]) => minutes[name] >= 0.5);
  const coverRows = [...cover.map(([name, words]) => [words, span(minutes[name])]), [date === today ? "Today so far" : "The whole day", span(summary.minutes)]];
  return [
    picker,
    wearNote([summary], today),
    headlineTiles([summary]),
    timelineCard(page, view, falls),
    h(
      "div.columns",
      {},
      summary.goals.length > 0 && card("Goals", goalList(summary.goals)),
      wasMeasured(summary) && card("Activities", timeTable("activity", [summary])),
      outcomeCards(summary, zone),
      summary.totals.some((total) => total.context) && card("Places", timeTable("context", [summary])),
      view.events.length > 0 && eventCard(view.events, zone),
      card("Time accounted for", table(["Kind", "Time"], coverRows, "figures")),
    ),
    notMeasured([summary]),
    view.corrections.length > 0 && correctionCard(page, view.corrections),
  ];
}
