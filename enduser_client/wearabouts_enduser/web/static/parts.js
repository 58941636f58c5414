// Pieces and wordings that several screens share.

import { h } from "./dom.js";

const SENSOR_WORDS = {
  connecting: ["Connecting", ""],
  starting: ["Starting", ""],
  streaming: ["Working", "good"],
  lost: ["Not found. Is it on, and near?", "bad"],
  off: ["Resting", ""],
  ended: ["Finished", ""],
};
const LOW_BATTERY_PERCENT = 15;

export const plain = (name) => name.replaceAll("_", " ");
export const title = (name) => plain(name).replace(/^./u, (first) => first.toUpperCase());
export const heading = (text) => h("h1", { tabindex: -1 }, text);
export const stack = (...children) => h("div", { class: "stack" }, ...children);
export const button = (text, onclick, more = {}) => h("button", { type: "button", onclick, ...more }, text);
export const mainButton = (text, onclick) => button(text, onclick, { class: "main" });

export function clock(seconds) {
  const whole = Math.max(0, Math.round(seconds));
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

export function duration(seconds) {
  if (seconds < 90) return `${Math.round(seconds)} seconds`;
  return `${Math.round(seconds / 60)} minutes`;
}

export function sensors(state) {
  const row = ({ placement, state: now, battery_percent: battery }) => {
    const [words, tone] = SENSOR_WORDS[now];
    const low = battery !== null && battery <= LOW_BATTERY_PERCENT;
    const charge = battery === null ? "Battery not reported" : `Battery ${Math.round(battery)}%`;
    return h(
      "li",
      {},
      h("span", {}, title(placement), h("small", { class: low && "bad" }, charge, low && ": charge it")),
      h("span", { class: tone }, words),
    );
  };
  return [h("h2", {}, "Sensors"), h("ul", { class: "rows" }, state.sensors.map(row))];
}

export function progress({ progress: today }) {
  const row = ({ goal, done, target, unit, met, measured, at_most: atMost, metDays, dueDays }) =>
    h(
      "li",
      {},
      h("span", {}, goal, dueDays > 0 && h("small", {}, `Met on ${metDays} of the last ${dueDays} days`)),
      h("span", { class: met ? "good" : atMost && met === false && "bad" }, met ? "Done!" : measured ? `${unit === "m/s" ? done : Math.floor(done)} ${unit}` : "Not measured"),
      h("progress", { value: Math.min(done, target), max: target, "aria-label": goal }),
    );
  const steps = today?.steps != null && h("li", {}, h("span", {}, "Steps"), h("span", {}, today.steps.toLocaleString()));
  return h("div", {}, today && [h("h2", {}, "Today"), h("ul", { class: "rows" }, today.goals.map(row), steps)]);
}

export function link(state, page) {
  const words = {
    away: "The clinic cannot be reached, so it would not hear of a fall now. Everything is kept here, and sent later.",
    login: "Your login has ended, so the clinic would not hear of a fall now. Everything is kept here until you log in again.",
  }[state.link];
  return h(
    "div",
    {},
    words && h("p", { class: "note" }, words),
    state.link === "login" && stack(button("Log in again", () => page.go("login"))),
    state.refused.length > 0 && [
      h("p", { class: "note" }, `The clinic did not accept some of your data, which is kept here for 30 days: ${state.refused.map(({ reason }) => reason).join("; ")}.`),
      stack(button("Try sending it again", () => page.act("retry"))),
    ],
  );
}
