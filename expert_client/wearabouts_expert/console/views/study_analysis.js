// One model over a whole study: its progress, its tables, and each recording's days.

import { download, finished, get, path, post } from "../api.js";
import { button, card, closeDialog, dialog, empty, field, fill, form, h, heading, meter, select, sentence, table } from "../dom.js";
import { count, dayName, moment, percent, plural, span, wasMeasured } from "../words.js";
import { headlineTiles, timeTable } from "./figures.js";
import { timeline } from "./timeline.js";

const TABLES = [["people", "By person (CSV)"], ["days", "By day (CSV)"], ["dictionary", "Data dictionary (CSV)"]];
const DAY_S = 86_400;
const SHORT_S = 3 * 3600; // a recording this short is drawn from its start to its end, not as a whole day

// The options' values are `model` or `model/study`; neither name can hold a slash.
export function modelChoice({ models, other_models: others }) {
  const elsewhere = Object.entries(others).flatMap(([study, names]) => names.map((name) => [`${name}/${study}`, `${name}, from ${study}`]));
  return field("Model", select([...new Set(["starter", ...models]), ...elsewhere], null, { name: "model" }), "The starter names postures, and needs no labels.");
}

export function chosenModel(value) {
  const [model, study] = value.split("/");
  return { model, model_study: study };
}

export const wornWith = (study, id) => study.recordings.filter((each) => (study.joined.find((ids) => ids.includes(id)) ?? [id]).includes(each.id));

function progressOf(job, { refresh, signal }) {
  const place = h("div", { role: "status" });
  const draw = (now) => {
    signal.throwIfAborted();
    fill(place, meter(now.progress, 1, percent(now.progress)), h("p.soft", {}, `${sentence(now.message)}, ${percent(now.progress)}. It goes on if you leave this page.`));
  };
  finished(job, draw).then(refresh, (error) => fill(place, h("p.problem", {}, sentence(error.message))));
  return place;
}

export function analysisCard(page, route, study) {
  const state = study.analysis;
  const run = async ({ model }) => {
    await post(`${route}/analysis`, chosenModel(model));
    closeDialog();
    page.refresh();
  };
  const start = button("Analyse all", () => dialog("Analyse every recording", form(modelChoice(study), "Run", run)));
  if (!state) return card(["Whole study", start], h("p.soft", {}, "Run one model over every recording, to see each timeline and get tables by person and by day."));
  const failed = study.recordings.filter(({ id }) => id in state.failed);
  const save = ([name, words]) => button(words, () => download(`${route}/tables/${name}`, `${study.name}-${name}.csv`));
  return card(
    ["Whole study", !state.job && start],
    h("p", {}, `${state.done.length} of ${plural(study.recordings.length, "recording")} analysed with ${state.model}${state.model_study ? `, from ${state.model_study}` : ""}.`),
    state.job && progressOf(state.job, page),
    !state.job && state.due.length > 0 && h("p.note", {}, `The tables lack ${plural(state.due.length, "recording")}: new, or the model or the loggers worn together have changed. Analyse all again.`),
    failed.length > 0 && h("div.study-table", {}, table(["Not analysed", "Why"], failed.map(({ id, person, name }) => [[person, h("small", {}, name)], sentence(state.failed[id])]))),
    !state.job && state.done.length > 0 && h("p.tools", {}, TABLES.map(save)),
  );
}

function drawnDays({ zone, days }) {
  const read = days.flatMap((day) => day.timeline).filter((part) => part.cover !== "offline");
  const [first, last] = [read[0]?.start_s ?? days[0].start_s, read.at(-1)?.end_s ?? days.at(-1).end_s];
  const draw = (name, parts, from, to, origin) => {
    const segments = parts.map((part) => ({ ...part, from: 1000 * part.start_s, to: 1000 * part.end_s })).filter((part) => part.end_s > first && part.start_s < last);
    return h("div.recorded-day", {}, h("h3", {}, name), timeline({ segments, from: 1000 * from, to: 1000 * to, origin: 1000 * origin, zone: zone ?? "UTC" }));
  };
  if (!zone) {
    const starts = Array.from({ length: Math.ceil((last - first) / DAY_S) }, (_, index) => first + index * DAY_S);
    return starts.map((from, index) => draw(`Day ${index + 1}`, days[0].timeline, from, Math.min(last, from + DAY_S), 0));
  }
  return days.map(({ summary, timeline: parts, start_s: start, end_s: end }) => {
    const [from, to] = last - first < SHORT_S ? [Math.max(first, start), Math.min(last, end)] : [start, end];
    return draw(dayName(summary.date, { year: "numeric" }), parts, from, to, start);
  });
}

export async function recordingPage(name, id) {
  const route = path`/studies/${name}`;
  const study = await get(route);
  const [together, back] = [wornWith(study, id), h("a", { href: path`#/studies/${name}` }, `Back to ${name}`)];
  if (!study.analysis?.done.includes(id)) return [heading(together[0]?.person ?? name, back), empty("This recording is not analysed", "Press Analyse all on the study's page.")];
  const found = await get(route + path`/recordings/${id}/analysis`);
  const summaries = found.days.map((day) => day.summary);
  const when = (seconds) => (found.zone ? moment(1000 * seconds, found.zone) : `${count(seconds)} s`);
  const row = (day) => [day.date ? dayName(day.date) : "All", day.worn_min == null ? "–" : span(day.worn_min), wasMeasured(day) && !day.not_measured.steps ? count(day.steps) : "–"];
  return [
    heading(together[0].person, back),
    card(
      "Timeline",
      h("p.soft", {}, `${together.map((each) => each.name).join(" + ")}, analysed with ${study.analysis.model}. `, found.zone ? `Times are in ${found.zone}.` : "It has no dates, so times are hours and minutes on the file's own clock."),
      found.worn_s && h("p.note", {}, `It seems to have been worn from ${when(found.worn_s[0])} until ${when(found.worn_s[1])}. Time outside counts for nothing.`),
      drawnDays(found),
    ),
    card("Measures", headlineTiles(summaries), timeTable("activity", summaries)),
    summaries.length > 1 && card("Days", table(["Day", "Worn", "Steps"], summaries.map(row), "figures")),
  ];
}
