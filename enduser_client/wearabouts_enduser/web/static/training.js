// The screens of guided training.

import { h } from "./dom.js";
import { button, clock, duration, heading, link, mainButton, plain, sensors, stack, title } from "./parts.js";

const TRACE_POINTS = 150;

export function tasks(state, page) {
  const row = ({ activity, recorded_s: seconds, state: now, optional }) => {
    const action = (text, path, body) =>
      button(text, () => page.act(path, { activity, ...body }), { "aria-label": `${text}: ${plain(activity)}` });
    const progress = `${clock(seconds)} of ${clock(state.trainingSeconds)}`;
    const words = { to_do: optional ? "Recognised already" : "Not recorded yet", begun: progress, done: "Done", skipped: "Skipped" }[now];
    return h(
      "li",
      {},
      h("span", {}, h("strong", {}, title(activity)), h("small", { class: now === "done" && "good" }, words)),
      h(
        "span",
        { class: "actions" },
        now !== "done" && action(seconds ? "Carry on" : "Record", "record"),
        seconds > 0 && action("Redo", "record", { redo: true }),
        now === "to_do" && !optional && action("Skip", "skip"),
      ),
    );
  };
  const placeRow = ({ name, taught }) => {
    const action = (text, redo) =>
      button(text, () => page.act("teach", { context: name, redo }), { "aria-label": `${text}: ${plain(name)}` });
    return h(
      "li",
      {},
      h("span", {}, h("strong", {}, title(name)), h("small", { class: taught && "good" }, taught ? "Taught" : "Not taught yet")),
      h("span", { class: "actions" }, action("I am here now", false), taught && action("Redo", true)),
    );
  };
  const [asked, optional] = [false, true].map((wanted) => state.tasks.filter((task) => task.optional === wanted));
  const allDone = asked.every((task) => ["done", "skipped"].includes(task.state));
  return [
    heading("Training"),
    link(state, page),
    h("p", {}, asked.length ? `Do each one for ${duration(state.trainingSeconds)}. Skip any that is not safe for you.` : "None of your activities needs training."),
    asked.length > 0 && h("ul", { class: "rows" }, asked.map(row)),
    optional.length > 0 && [
      h("h2", {}, "Only if you like"),
      h("p", {}, "These are recognised without training. Recording them helps to tell them from anything alike."),
      h("ul", { class: "rows" }, optional.map(row)),
    ],
    state.places.length > 0 && [
      h("h2", {}, "Places"),
      h("p", {}, "Teach each one when you are there. It can be another day."),
      h("ul", { class: "rows" }, state.places.map(placeRow)),
    ],
    stack(
      state.canFinish && (allDone ? mainButton : button)("Finish training", () => page.act("train")),
      button("Back", () => page.go("home")),
    ),
  ];
}

function trace(samples) {
  const line = (axis) =>
    h("polyline", { class: `axis${axis}`, points: samples.map((sample, i) => `${i},${-sample[axis]}`).join(" ") });
  const box = { viewBox: `0 -2.2 ${TRACE_POINTS} 4`, preserveAspectRatio: "none" };
  return h("svg", { class: "trace", role: "img", "aria-label": "Your movement, as it happens", ...box }, [0, 1, 2].map(line));
}

export function recording(state, page) {
  const { activity, countdown, recorded, wanted } = state.take;
  const [words, figure] =
    countdown === null
      ? ["Waiting for your sensors", "\u2026"]
      : countdown > 0
        ? ["Get ready", String(countdown)]
        : ["Keep going. Time left:", clock(wanted - recorded)];
  return [
    heading(title(activity)),
    h(
      "div",
      { class: "card" },
      h("p", { role: "status" }, words),
      h("p", { class: "huge", role: "timer" }, figure),
      h("progress", { max: wanted, value: recorded, "aria-label": "Recorded so far" }),
      trace(state.take.trace),
    ),
    stack(button("Stop for now", () => page.act("stop", {}, "tasks"))),
    sensors(state),
  ];
}

export function refresher(state, page) {
  const row = (activity) =>
    h("li", {}, h("strong", {}, title(activity)), button("Record", () => page.act("refresher", { activity }), { "aria-label": `Record: ${plain(activity)}` }));
  const left = state.refresher.length;
  return [
    heading("Refresher"),
    h("p", {}, left ? "Each takes under a minute. Leave out any that is not safe for you." : "That was all of them."),
    left > 0 && h("ul", { class: "rows" }, state.refresher.map(row)),
    stack((left ? button : mainButton)("Finish", () => page.act("train")), button("Not today", () => page.act("not-now", {}, "home"))),
  ];
}

export function visiting(state, page) {
  const { context, elapsed, wanted } = state.visit;
  return [
    heading(title(context)),
    h(
      "div",
      { class: "card" },
      h("p", {}, "Move about as you usually do here. Time left:"),
      h("p", { class: "huge", role: "timer" }, clock(wanted - elapsed)),
      h("progress", { max: wanted, value: elapsed, "aria-label": "Taught so far" }),
    ),
    stack(button("Stop for now", () => page.act("stop", {}, "tasks"))),
  ];
}

export function learning(state, page) {
  const { state: now, progress, message } = state.job;
  const lines = { done: message === "done" ? state.verdict : [`${title(message)}.`], failed: [`Training did not work: ${message}`] }[now];
  const again = (activity) => button(`Record ${plain(activity)} again`, () => page.act("record", { activity, redo: true }));
  return [
    heading("How it went"),
    h(
      "div",
      { class: "card", role: "status" },
      (lines ?? ["Learning how you move\u2026"]).map((line) => h("p", {}, line)),
      !lines && h("progress", { value: progress, "aria-label": "Progress" }),
    ),
    stack(
      now === "done" && [...state.alike.map(again), mainButton("Start", () => page.act("live"))],
      button("Back", () => page.act("stop", {}, "tasks")),
    ),
  ];
}
