// A week on one printed page.

import { get, path } from "../api.js";
import { hoursChart } from "../charts.js";
import { button, empty, h, table } from "../dom.js";
import { addDays, count, dayName, dayOf, distance, measuredMinutes, moment, nameOf, span, sum, wasMeasured } from "../words.js";
import { adherenceList, headlineTiles, timeTable } from "./figures.js";
import { FIGURES, forMeans, isShort, isShown, notMeasured, sinceFirstWeek, valueOn, wearNote } from "./outcomes.js";

const MOST_ALERTS = 12;
const MOST_COLUMNS = 6;
const BY_DAY = [
  ...["steps", "speed", "rises", "repetitions", "sleep", "sedentary", "active"].map((name) => FIGURES[name]),
  { name: "Trips", of: (day) => day.lifespace.trips, words: count },
  { name: "Distance", of: (day) => day.lifespace.distance_m, words: distance },
  FIGURES.cadence,
];

function dayTable(days, today) {
  const figures = BY_DAY.filter((figure) => isShown(figure, days)).slice(0, MOST_COLUMNS);
  const cell = (figure, value) => (value === null ? "–" : figure.words(value));
  const worn = (day) => span(day.worn_min ?? measuredMinutes(day)) + (isShort(day, today) ? " (short)" : "");
  const row = (day) => [dayName(day.date), ...(wasMeasured(day) ? [worn(day), ...figures.map((figure) => cell(figure, valueOn(figure, day)))] : ["–", ...figures.map(() => "")])];
  return table(["Day", "Worn", ...figures.map((figure) => figure.name)], days.map(row), "figures wide");
}

function changeTable(week, today) {
  const row = (figure, since = sinceFirstWeek(figure, week, today)) => since && [figure.name, figure.words(since.before), [figure.words(since.now), " ", h("small", {}, since.words)]];
  const rows = Object.values(FIGURES).map((figure) => row(figure)).filter(Boolean);
  return rows.length > 0 && table(["A day", "First week", "This week"], rows, "figures changes");
}

function comparison(days, before) {
  const [now, then] = [days, before].map((week) => forMeans(week).map(FIGURES.steps.of).filter((steps) => steps !== null));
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
  const known = [week.details.birth_date && `born ${week.details.birth_date}`, week.details.record_number && `record ${week.details.record_number}`].filter(Boolean);
  const changes = changeTable(week, today);
  const dates = `${dayName(days[0].date)} to ${dayName(last, { year: "numeric" })}`;
  return [
    h("div.heading.screen-only", {}, h("h2", {}, "Weekly report"), h("div.tools", {}, move(-7, "‹", "Week before"), move(7, "›", "Week after"), button("Print", () => print(), { class: "primary" }))),
    h(
      "article.card.sheet",
      {},
      h("div.heading", {}, h("h2", {}, nameOf(patient), known.length > 0 && h("small", {}, known.join(", "))), h("strong", {}, dates)),
      measured.length
        ? [
            h("p.soft", {}, `Measured on ${measured.length} of 7 days, in ${patient.zone} time.`, last < today && comparison(days, before.days)),
            wearNote(days, today),
            headlineTiles(days, today),
            h("div.columns", {}, part("Activities", hoursChart("activity", days, 210)), days.some((day) => day.goals.length) && part("Goals", adherenceList(week))),
            part("Day by day", dayTable(days, today)),
            h(
              "div.columns",
              {},
              changes && part("Since the first week", changes),
              h("div", {}, part("What", timeTable("activity", days, today)), days.some((day) => day.totals.some((total) => total.context)) && part("Where", timeTable("context", days, today))),
            ),
            notMeasured(days),
          ]
        : empty("Nothing was measured in this week"),
      raised.length > 0 && part("Alerts", [table(["Time", "Alert", "Outcome"], raised.slice(0, MOST_ALERTS).map(alertRow)), raised.length > MOST_ALERTS && h("small", {}, `And ${raised.length - MOST_ALERTS} more.`)]),
    ),
  ];
}
