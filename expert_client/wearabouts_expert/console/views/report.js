// A week on one printed page.

import { get, path } from "../api.js";
import { hoursChart } from "../charts.js";
import { button, empty, h, table } from "../dom.js";
import { addDays, count, dayName, dayOf, distance, measuredMinutes, moment, nameOf, span, sum, wasMeasured } from "../words.js";
import { adherenceList, headlineTiles, timeTable } from "./figures.js";

const MOST_ALERTS = 12;

function dayRow(day) {
  const measured = wasMeasured(day);
  const figures = [count(day.steps), day.cadence_spm && count(day.cadence_spm), day.events.sit_to_stand ?? 0, span(day.longest_immobile_min), day.lifespace.trips, distance(day.lifespace.distance_m)];
  return [dayName(day.date), span(measuredMinutes(day)), ...figures.map((value) => (measured ? value ?? "–" : "–"))];
}

function comparison(days, before) {
  const [now, then] = [days, before].map((week) => week.filter(wasMeasured).map((day) => day.steps));
  if (!sum(then) || !now.length) return "";
  const change = Math.round((100 * sum(now)) / now.length / (sum(then) / then.length) - 100);
  return ` Steps a day were ${change ? `${Math.abs(change)}% ${change > 0 ? "up" : "down"} on` : "the same as"} the week before.`;
}

export async function report({ route, address, patient, isExpert }, asked) {
  const today = dayOf(Date.now(), patient.zone);
  const last = asked ?? addDays(today, -1);
  const weekTo = (day) => get(route + path`/report?last=${day}`);
  const [week, before, alerts] = await Promise.all([weekTo(last), weekTo(addDays(last, -7)), isExpert ? get(path`/alerts?patient=${patient.username}&acknowledged=true`) : []]);
  const { days } = week;
  const raised = alerts.filter((alert) => alert.kind !== "missed_goal" && days.some((day) => day.date === dayOf(alert.time, patient.zone))).reverse();
  const alertRow = (alert) => [moment(alert.time, patient.zone), alert.message, alert.acknowledged ? alert.note || `Seen by ${alert.acknowledged_by}` : "Open"];
  const move = (by, text, label) => button(text, () => (location.hash = `${address}/report/${addDays(last, by)}`), { "aria-label": label });
  const measured = days.filter(wasMeasured);
  const part = (name, content) => h("section", {}, h("h3", {}, name), content);
  const dates = `${dayName(days[0].date)} to ${dayName(last, { year: "numeric" })}`;
  return [
    h("div.heading.screen-only", {}, h("h2", {}, "Weekly report"), h("div.tools", {}, move(-7, "‹", "Week before"), move(7, "›", "Week after"), button("Print", () => print(), { class: "primary" }))),
    h(
      "article.card.sheet",
      {},
      h("div.heading", {}, h("h2", {}, nameOf(patient)), h("strong", {}, dates)),
      measured.length
        ? [
            h("p.soft", {}, `Measured on ${measured.length} of 7 days, in ${patient.zone} time.`, last < today && comparison(days, before.days)),
            headlineTiles(days, today),
            h("div.columns", {}, part("Activities", hoursChart("activity", days, 210)), part("Goals", adherenceList(week))),
            part("Day by day", table(["Day", "Measured", "Steps", "Cadence", "Sit to stand", "Longest immobile", "Trips", "Distance"], days.map(dayRow), "figures")),
            h("div.columns", {}, part("What", timeTable("activity", days, today)), part("Where", timeTable("context", days, today))),
          ]
        : empty("Nothing was measured in this week"),
      raised.length > 0 && part("Alerts", [table(["Time", "Alert", "Outcome"], raised.slice(0, MOST_ALERTS).map(alertRow)), raised.length > MOST_ALERTS && h("small", {}, `And ${raised.length - MOST_ALERTS} more.`)]),
    ),
  ];
}
