// How figures, times and names are worded and coloured. Times are always in the patient's zone.

import { sentence } from "./dom.js";

export const GAPS = {
  unknown: "Unfamiliar movement",
  not_worn: "Not worn",
  paused: "Paused",
  sensor_lost: "Sensor lost",
  offline: "Offline",
};
const DAY_MS = 86_400_000;
const FAMILIAR = [
  [/^(lying|sleep)/i, "#5b5f97"],
  [/^sit/i, "#8fb3d9"],
  [/^stand/i, "#f0c05a"],
  [/^walk/i, "#2a9d6f"],
  [/^(run|jog)/i, "#d1495b"],
  [/stairs/i, "#e07b39"],
  [/^at_rest$/, "#b9c4cb"],
];
const SPARE = ["#b56aa8", "#1f7a8c", "#a3b84a", "#8c6239", "#f29ca3", "#3d5a80", "#7fd1c1", "#9b2f5f", "#c9a7eb", "#566b2f"];
const PLACES = ["#c5d8dd", "#4f9da6", "#e4c59e", "#86719c", "#a7c796", "#c27d6a", "#33596b", "#d9b8d4"];
const colours = { activity: new Map(), context: new Map() };

export const title = (name) => sentence(name.replaceAll("_", " "));
export const nameOf = (user) => user.full_name ?? user.username;
export const count = (value) => Math.round(value).toLocaleString();
export const percent = (share) => `${Math.round(100 * share)}%`;
export const plural = (amount, noun) => `${count(amount)} ${noun}${Math.round(amount) === 1 ? "" : "s"}`;
export const sum = (values) => values.reduce((total, value) => total + value, 0);
// Time with no activity is shown as its posture.
export function activityOf({ activity, posture, may_be_lying: mayBeLying }) {
  const eitherWay = mayBeLying || posture === "sitting_or_lying";
  return eitherWay && (activity ?? "sitting") === "sitting" ? "sitting_or_lying" : activity ?? posture;
}
export const doing = (said) => (activityOf(said) ? title(activityOf(said)) : GAPS[said.cover ?? said.status] ?? GAPS.sensor_lost);
export const place = (said) => (said.context ? title(said.context) : "Place not known");
export const distance = (m) => (m == null ? null : m < 1000 ? `${count(m)} m` : `${(m / 1000).toFixed(1)} km`);
export const wasMeasured = (day) => day.cover_min.recognised > 0 || day.posture_min != null;
export const measuredMinutes = (day) => Math.max(day.cover_min.recognised ?? 0, sum(Object.values(day.posture_min ?? {})));

export function span(minutes) {
  if (minutes > 0 && minutes < 1) return `${Math.round(minutes * 60)} s`;
  const whole = Math.round(minutes);
  return whole < 60 ? `${whole} min` : `${Math.floor(whole / 60)} h${whole % 60 ? ` ${whole % 60} min` : ""}`;
}

export function ago(instant) {
  const minutes = (Date.now() - new Date(instant)) / 60_000;
  if (minutes < 1) return "now";
  const [amount, unit] = minutes < 90 ? [minutes, "minute"] : minutes < 2880 ? [minutes / 60, "hour"] : [minutes / 1440, "day"];
  return `${plural(amount, unit)} ago`;
}

export const clock = (instant, timeZone, timeStyle = "short") => new Date(instant).toLocaleTimeString("en-GB", { timeZone, timeStyle });
export const moment = (instant, timeZone) => new Date(instant).toLocaleString([], { timeZone, dateStyle: "medium", timeStyle: "short", hour12: false });
export const dayOf = (instant, timeZone) => new Date(instant).toLocaleDateString("sv", { timeZone }); // Swedish dates are ISO's
export const addDays = (day, days) => new Date(Date.parse(day) + days * DAY_MS).toISOString().slice(0, 10);

export function dayName(day, more = {}) {
  return new Date(day).toLocaleDateString([], { timeZone: "UTC", weekday: "short", day: "numeric", month: "short", ...more });
}

// A name keeps its colour from view to view.
export function colourOf(kind, name) {
  const given = colours[kind];
  if (!given.has(name)) {
    const familiar = kind === "activity" ? FAMILIAR.filter(([words]) => words.test(name)).map(([, colour]) => colour) : [];
    const choices = kind === "activity" ? [...familiar, ...SPARE] : /^home$/i.test(name) ? PLACES : PLACES.slice(1);
    const used = new Set(given.values());
    given.set(name, choices.find((colour) => !used.has(colour)) ?? choices[given.size % choices.length]);
  }
  return given.get(name);
}

export function minutesBy(kind, days) {
  const minutes = new Map();
  for (const total of days.flatMap((day) => day.totals)) {
    const name = kind === "activity" ? activityOf(total) : total[kind];
    if (name) minutes.set(name, (minutes.get(name) ?? 0) + total.minutes);
  }
  return new Map([...minutes].sort((a, b) => b[1] - a[1]));
}
