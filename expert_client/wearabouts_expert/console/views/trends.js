// Measures over a range of days.

import { download, get, path } from "../api.js";
import { heatMap, hoursChart, measureChart } from "../charts.js";
import { button, card, empty, h } from "../dom.js";
import { addDays, dayName, dayOf, wasMeasured } from "../words.js";
import { adherenceList, headlineTiles } from "./figures.js";
import { FIGURES, isShown, meanOf, notMeasured, sinceFirstWeek, valueOn, wearNote } from "./outcomes.js";

export async function trends({ route, address, patient }, from, until) {
  const today = dayOf(Date.now(), patient.zone);
  const [first, last] = [from ?? addDays(today, -13), until ?? today];
  const report = await get(route + path`/report?first=${first}&last=${last}`);
  const { days } = report;
  const go = (a, b) => a >= "1970" && a <= b && (location.hash = `${address}/trends/${a}/${b}`);
  const range = (length) => button(`${length} days`, () => go(addDays(today, 1 - length), today), { "aria-pressed": String(last === today && days.length === length) });
  const date = (label, value, onchange) => h("input", { type: "date", value, "aria-label": label, onchange: ({ target }) => onchange(target.value) });
  const picker = h(
    "div.heading",
    {},
    h("h2", {}, `${dayName(first)} to ${dayName(last)}`),
    h("div.tools", {}, h("div.switch", {}, [7, 14, 30, 90].map(range)), date("First day", first, (day) => go(day, last)), date("Last day", last, (day) => go(first, day))),
  );
  if (!days.some(wasMeasured)) return [picker, h("section.card", {}, empty("Nothing was measured on these days"))];
  const measure = (name, valueOf, unit, options) => days.some((day) => valueOf(day) != null) && card(name, measureChart(name, days, valueOf, unit, options));
  const outcome = (figure) => {
    const scaled = (value) => value && value * (figure.scale ?? 1);
    const [baseline, since] = [meanOf(figure, report.first_week, today), sinceFirstWeek(figure, report, today)];
    const chart = measureChart(figure.name, days, (day) => scaled(valueOn(figure, day)), figure.unit, { line: figure.line, baseline: scaled(baseline) });
    const lately = since && ` Lately ${figure.words(since.now)}${since.words && ` (${since.words})`}.`;
    return card(figure.name, chart, baseline !== null && h("small", {}, `First week (dashed) ${figure.words(baseline)}.`, lately));
  };
  const saveDays = () => download(route + path`/days?first=${first}&last=${last}`, `${patient.username}-${first}-days.csv`);
  const saveResults = async () => {
    const [{ start }, { end }] = await Promise.all([first, last].map((day) => get(route + path`/days/${day}`)));
    await download(route + path`/timeline?since=${start}&until=${end}`, `${patient.username}-${first}.csv`);
  };
  return [
    picker,
    wearNote(days, today),
    headlineTiles(days, today),
    h(
      "div.columns",
      {},
      card("Activities", hoursChart("activity", days)),
      days.some((day) => day.totals.some((total) => total.context)) && card("Places", hoursChart("context", days)),
      Object.values(FIGURES).filter((figure) => isShown(figure, days)).map(outcome),
      measure("Longest time immobile", (day) => day.longest_immobile_min, "minutes"),
      measure("Distance out of doors", (day) => day.lifespace.distance_m, "metres"),
      measure("Farthest from home", (day) => day.lifespace.farthest_m, "metres"),
      days.some((day) => day.goals.length) && card("Goals", adherenceList(report)),
      report.heat.length > 0 && card("Out of doors", heatMap(report)),
    ),
    notMeasured(days),
    h("p.tools", {}, button("Download the days (CSV)", saveDays), button("Download every result (CSV)", saveResults)),
  ];
}
