// Figures that the day, the trends and the report all show, for one day or several.

import { badge, h, meter, table, tiles } from "../dom.js";
import { colourOf, count, dayName, distance, minutesBy, percent, span, sum, title, wasMeasured } from "../words.js";
import { FIGURES, forMeans, isAtWrist, isShown, meanOf } from "./outcomes.js";

const known = (days, valueOf) => days.map(valueOf).filter((value) => value != null);
const most = (values) => (values.length ? Math.max(...values) : null);
const worded = (value, words) => (value === null ? null : words(value));

export const swatch = (kind, name) => h("span.swatch", { style: { background: colourOf(kind, name) } });

export function headlineTiles(allDays, today) {
  const days = allDays.filter(wasMeasured);
  const [daily, of] = [allDays.length > 1 && "a day", (valueOf) => known(days, valueOf)];
  const tile = (figure, note = daily) => isShown(figure, days) && [figure.name, worded(meanOf(figure, allDays, today), figure.words), note];
  const falls = sum(allDays.map((day) => day.events.fall ?? 0));
  const onTrunk = days.some((day) => day.gait || !day.not_measured.gait?.includes("needs a sensor"));
  const [trips, farthest] = [of((day) => day.lifespace.trips), worded(most(of((day) => day.lifespace.farthest_m)), distance)];
  const figures = [
    tile(FIGURES.steps, days.some(isAtWrist) ? `${daily ? "a day; " : ""}the wrist misses short walks` : daily),
    tile(FIGURES.speed, "typical") || tile(FIGURES.cadence, "steps a minute"),
    tile(FIGURES.rises, daily && "times a day"),
    tile(FIGURES.sedentary) || tile(FIGURES.active),
    tile(FIGURES.sleep, daily && "a night") || (days.length > 0 && ["Longest immobile", span(most(of((day) => day.longest_immobile_min)))]),
    trips.length > 0 && ["Trips out", sum(trips), farthest && `farthest ${farthest}`],
    (onTrunk || falls > 0) && ["Possible falls", h("span", { class: falls > 0 && "bad" }, falls)],
  ];
  return tiles(figures.filter(Boolean));
}

// For several days, the mean over those that were measured.
export function timeTable(kind, allDays, today) {
  const days = forMeans(allDays, today);
  const minutes = minutesBy(kind, days);
  const bouts = (name) => known(days, (day) => day.bouts[name === "sitting_or_lying" ? "sitting" : name]);
  const row = ([name, total]) => [
    [swatch(kind, name), title(name)],
    span(total / days.length),
    ...(kind === "activity"
      ? bouts(name).length ? [count(sum(bouts(name).map((each) => each.count)) / days.length), span(most(bouts(name).map((each) => each.longest_min)))] : ["–", "–"]
      : [percent(total / sum([...minutes.values()]))]),
  ];
  if (!days.length) return h("p.soft", {}, "No day had enough wear.");
  if (!minutes.size) return h("p.soft", {}, kind === "context" ? "No place was known. The patient can teach each one under Training." : "Nothing was measured.");
  const time = allDays.length > 1 ? "A day" : "Time";
  return table(kind === "activity" ? ["Activity", time, "Bouts", "Longest"] : ["Place", time, "Share"], [...minutes].map(row), "figures");
}

export function goalList(goals) {
  const item = ({ goal, done, target, unit, met, measured, at_most: atMost }) => {
    const amount = (value) => (unit === "m/s" ? value : count(value));
    const words = measured ? `${amount(done)} of ${amount(target)} ${unit}` : "Not measured";
    const verdict = met === null ? null : met ? badge("Met", "good") : badge(atMost ? "Over" : "Missed", "warn");
    return h("li", {}, h("div.spread", {}, goal, verdict), meter(done, target, words, met ? "good" : met === false && "warn"), h("small", {}, words));
  };
  return h("ul.plain", {}, goals.map(item));
}

export function adherenceList({ days, adherence }) {
  const mark = (goal) => (day) => {
    const progress = day.goals.find((each) => each.goal === goal);
    const [tone, sign, words] = progress?.met ? ["good", "✓", "met"] : progress?.met === false ? ["warn", "✕", "missed"] : ["", "·", progress ? "not known" : "not due"];
    return h("span", { class: tone, title: `${dayName(day.date)}: ${words}` }, days.length <= 31 && sign);
  };
  const item = ({ goal, met_days: met, missed_days: missed, unmeasured_days: unmeasured }) =>
    h(
      "li",
      {},
      h("div.spread", {}, goal, met + missed > 0 && h("strong", {}, percent(met / (met + missed)))),
      h("div.marks", { "aria-hidden": "true" }, days.map(mark(goal))),
      h("small", {}, `Met on ${met} of ${met + missed} measured days`, unmeasured > 0 && `; no data on ${unmeasured}`),
    );
  return adherence.length ? h("ul.plain", {}, adherence.map(item)) : h("p.soft", {}, "No goal was due on a finished day.");
}
