// Measures over a range of days.

import { download, get, path } from "../api.js";
import { heatMap, hoursChart, measureChart } from "../charts.js";
import { button, card, empty, h } from "../dom.js";
import { addDays, dayName, dayOf, wasMeasured } from "../words.js";
import { adherenceList, headlineTiles } from "./figures.js";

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
  const saveResults = async () => {
    const [{ start }, { end }] = await Promise.all([first, last].map((day) => get(route + path`/days/${day}`)));
    await download(route + path`/timeline?since=${start}&until=${end}`, `${patient.username}-${first}.csv`);
  };
  return [
    picker,
    headlineTiles(days, today),
    h(
      "div.columns",
      {},
      card("Activities", hoursChart("activity", days)),
      card("Places", hoursChart("context", days)),
      measure("Steps", (day) => day.steps, "steps"),
      measure("Cadence while walking", (day) => day.cadence_spm, "steps a minute", { line: true }),
      measure("Sit to stand", (day) => day.events.sit_to_stand ?? 0, "times"),
      measure("Sitting or lying", (day) => day.sedentary_min && day.sedentary_min / 60, "hours"),
      measure("Longest time immobile", (day) => day.longest_immobile_min, "minutes"),
      measure("Distance out of doors", (day) => day.lifespace.distance_m, "metres"),
      measure("Farthest from home", (day) => day.lifespace.farthest_m, "metres"),
      card("Goals", adherenceList(report)),
      card("Out of doors", report.heat.length ? heatMap(report) : h("p.soft", {}, "No positions. GPS is off unless the patient switches it on.")),
    ),
    h("p", {}, button("Download every result (CSV)", saveResults)),
  ];
}
