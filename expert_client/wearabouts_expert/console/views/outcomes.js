// Gait, exercise, intensity and sleep. Only what a patient's sensors support is shown.

import { card, h, table } from "../dom.js";
import { clock, count, percent, plural, span, sum, title, wasMeasured } from "../words.js";

const fixed = (digits, unit = "") => (value) => `${value.toFixed(digits)}${unit && ` ${unit}`}`;
const mean = (values) => (values.length ? sum(values) / values.length : null);
const activeMinutes = ({ intensity }) => intensity?.minutes && intensity.minutes.moderate + (intensity.minutes.vigorous ?? 0);
// With postures, rises need the trunk or the thigh, as sedentary time does.
const rises = (day) => day.events.sit_to_stand ?? (day.posture_min && day.sedentary_min == null ? null : 0);

// Any regular movement makes a set, so only those in a recognised exercise count.
function repetitions({ exercises: sets }) {
  const named = sets?.filter((set) => set.activity);
  return named?.length || sets?.length === 0 ? sum(named.map((set) => set.durations_s.length)) : null;
}

// A chart shows `scale` times the value. `ownWear` is for what does not need a whole day's wear.
export const FIGURES = {
  steps: { name: "Steps", of: (day) => (day.not_measured.steps ? null : day.steps), words: count, unit: "steps" },
  speed: { name: "Walking speed", of: (day) => day.gait?.typical_speed_mps, words: fixed(2, "m/s"), unit: "m/s", line: true },
  cadence: { name: "Cadence", of: (day) => day.cadence_spm, words: count, unit: "steps a minute", line: true },
  asymmetry: { name: "Step asymmetry", of: (day) => day.gait?.asymmetry_s, words: fixed(2, "s"), unit: "seconds", line: true },
  rises: { name: "Sit to stand", of: rises, words: count, unit: "times" },
  rise: { name: "Time to rise", of: (day) => day.rise_s, words: fixed(1, "s"), unit: "seconds", line: true },
  repetitions: { name: "Repetitions", of: repetitions, words: count, unit: "repetitions" },
  active: { name: "Moderate or more", of: activeMinutes, words: span, unit: "minutes" },
  sedentary: { name: "Sitting or lying", of: (day) => day.sedentary_min, words: span, unit: "hours", scale: 1 / 60 },
  sleep: { name: "Asleep", of: (day) => day.sleep?.asleep_min, words: span, unit: "hours", scale: 1 / 60, ownWear: true },
};

export const valueOn = (figure, day) => (wasMeasured(day) ? figure.of(day) ?? null : null);
export const isShort = (day, today) => day.enough_wear === false && day.date !== today;

// The days that a mean is over. Half a day would lower it, so today counts only if there is no other.
export function forMeans(allDays, today) {
  const days = allDays.filter((day) => wasMeasured(day) && (allDays.length === 1 || !isShort(day, today)));
  return days.length > 1 ? days.filter((day) => day.date !== today) : days;
}

export function meanOf(figure, days, today) {
  return mean((figure.ownWear ? days : forMeans(days, today)).map((day) => valueOn(figure, day)).filter((value) => value !== null));
}

export const isShown = (figure, days) => days.some((day) => valueOn(figure, day) !== null);

// Null while the days shown are those of the first week itself.
export function sinceFirstWeek(figure, { days, first_week: first }, today) {
  const later = days.filter((day) => day.date > first.at(-1)?.date && day.date !== today && (figure.ownWear || !isShort(day, today))).slice(-7);
  const [before, now] = [first, later].map((week) => meanOf(figure, week, today));
  if (before === null || now === null) return null;
  const change = before ? Math.round((100 * now) / before - 100) : null;
  return { before, now, words: change === null ? "" : `${change < 0 ? "−" : "+"}${Math.abs(change)}%` };
}

export const isAtWrist = (day) => !day.gait && /wrist|watch|arm|hand/.test(day.intensity?.placement ?? "");

export function wearNote(days, today) {
  const short = days.filter((day) => wasMeasured(day) && isShort(day, today));
  if (!short.length) return null;
  const words = days.length === 1 ? `Worn for only ${span(days[0].worn_min)}, so this day is left out of averages.` : `${plural(short.length, "day")} with too little wear ${short.length === 1 ? "is" : "are"} left out of averages.`;
  return h("p.note", {}, words);
}

function figureTable(rows) {
  return table(["Measure", "This day"], rows.filter(([, value]) => value != null).map(([name, value, words]) => [name, words(value)]), "figures");
}

function gaitCard({ gait, cadence_spm: cadence, rise_s: rise, not_measured: missing }) {
  const lengths = Object.entries(gait.bouts).filter(([, bouts]) => bouts).map(([length, bouts]) => `${count(bouts)} ${length.replace(/^(?=\d)/, "of ")}`);
  return card(
    "Walking",
    figureTable([
      ["Typical speed", gait.typical_speed_mps, fixed(2, "m/s")],
      ["Best speed", gait.best_speed_mps, fixed(2, "m/s")],
      ["Stride length", gait.stride_length_m, fixed(2, "m")],
      ["Cadence", cadence, fixed(0, "a minute")],
      ["Step asymmetry", gait.asymmetry_s, fixed(2, "s")],
      ["Stride regularity", gait.stride_regularity, fixed(2)],
      ["Time to rise from a chair", rise, fixed(1, "s")],
    ]),
    h("small", {}, `Walks: ${lengths.join(", ")}.`, missing.speed && " Speed needs the patient's height, which is under Plan."),
  );
}

function exerciseCard(sets, zone) {
  const row = ({ activity, start, durations_s: durations, ranges_deg: ranges }) => {
    const range = mean(ranges.filter((value) => value !== null));
    return [[activity ? title(activity) : "Not recognised", h("small", {}, clock(start, zone))], durations.length, fixed(1, "s")(mean(durations)), range === null ? "–" : `${count(range)}°`];
  };
  const [named, others] = [true, false].map((known) => sets.filter((set) => Boolean(set.activity) === known));
  const list = (own) => table(["Set", "Times", "Each", "Range"], own.map(row), "figures");
  const doubt = h("small", {}, "They count towards no goal. Eating or handwork can look like this, and so does an exercise that has not been taught.");
  return card("Exercise", named.length ? list(named) : h("p.soft", {}, "No exercise was recognised."), others.length > 0 && h("details", {}, h("summary", {}, `${plural(others.length, "set")} of other repeated movement`), list(others), doubt));
}

function intensityCard({ intensity, sedentary_bouts: bouts }) {
  const levels = Object.entries(intensity?.minutes ?? {}).map(([level, minutes]) => [title(level), minutes, span]);
  const sitting = [["Longest spell sitting or lying", bouts?.longest_min, span], ["In spells of 30 minutes or more", bouts?.long_min, span]];
  return card("Intensity", figureTable([...levels, ...sitting]), intensity?.cut_points && h("small", {}, `Cut-points: ${intensity.cut_points}.`));
}

function sleepCard({ start, end, asleep_min: asleep, wakings, efficiency }, zone) {
  const rows = [["Night", start, () => `${clock(start, zone)} to ${clock(end, zone)}`], ["Asleep", asleep, span], ["Wakings", wakings, count], ["Efficiency", efficiency, percent]];
  return card("Last night", figureTable(rows), h("small", {}, "Lying still while awake often reads as sleep."));
}

export function outcomeCards(day, zone) {
  return [day.exercises && exerciseCard(day.exercises, zone), day.gait && gaitCard(day), day.sleep && sleepCard(day.sleep, zone), (day.intensity?.minutes || day.sedentary_bouts) && intensityCard(day)];
}

// What no day has, each with its latest reason.
export function notMeasured(allDays) {
  const days = allDays.filter((day) => day.worn_min);
  const reasons = Object.entries(days.at(-1)?.not_measured ?? {}).filter(([name]) => days.every((day) => day.not_measured[name]));
  const summary = h("summary", {}, `Not measured: ${reasons.map(([name]) => name).join(", ")}`);
  return reasons.length > 0 && h("details.soft", {}, summary, h("ul", {}, reasons.map(([name, reason]) => h("li", {}, `${title(name)}: ${reason}.`))));
}
