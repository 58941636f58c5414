// Each screen is a function from the program's state to elements.

import { h } from "./dom.js";
import { button, clock, duration, heading, link, mainButton, plain, progress, sensors, stack, title } from "./parts.js";
import { learning, recording, refresher, tasks, visiting } from "./training.js";

const STATUS_WORDS = { paused: "Not monitored here", no_data: "No signal", unknown: "Not sure", not_worn: "Not worn" };
const SOURCE_WORDS = {
  wifi: ["Wi-Fi", "The networks' addresses stay on this computer."],
  beacons: ["Bluetooth beacons", "The beacons' identifiers stay on this computer."],
  sound: ["Sound", "Only a few numbers about it are sent. Nothing is recorded."],
  gps: ["GPS", "Your clinic sees where you go."],
  readings: ["Room sensors", "Such as light and temperature."],
};

export function screenFor(state, page) {
  if (!state.user || page.place === "login") return login;
  if (!state.scenario) return scenarios;
  if (state.take) return recording;
  if (state.visit) return visiting;
  if (page.place === "privacy") return privacy;
  if (state.live) return live;
  if (state.job) return learning;
  if (state.refresher) return refresher;
  return { tasks, labels }[page.place] ?? home;
}

function login(state, page) {
  const field = (label, name, more) => h("label", {}, label, h("input", { name, required: "", ...more }));
  const onsubmit = (event) => {
    event.preventDefault();
    page.act("login", Object.fromEntries(new FormData(event.target)), "home");
  };
  return [
    heading("Log in"),
    h(
      "form",
      { class: "stack", onsubmit },
      field("Username", "username", { autocomplete: "username", autocapitalize: "none" }),
      field("Password", "password", { type: "password", autocomplete: "current-password" }),
      field("Your clinic's address", "server", { value: state.server, autocapitalize: "none" }),
      h("button", { class: "main" }, "Log in"),
    ),
  ];
}

function scenarios(state, page) {
  const choice = ({ id, name, description }) =>
    button([name, description && h("small", {}, description)], () => page.act("choose", { scenario: id }, "home"));
  return [
    heading("Choose your plan"),
    !state.scenarios.length && h("p", {}, "Your clinic has not given you a plan yet."),
    stack(state.scenarios.map(choice)),
    h("div", { class: "grid" }, button("Look again", () => page.act("choose")), button("Log out", () => page.act("logout"))),
  ];
}

// Asked wherever the patient is, since a place may have been switched off long ago or in a terminal.
function fallQuestion({ name }, page) {
  const answer = (on) => () => page.act("bare-falls", { place: name, on });
  return h(
    "div",
    { class: "note", role: "group", "aria-label": `Falls at ${plain(name)}` },
    h("p", {}, `${title(name)} is switched off. If you fall there, may your clinic be told the time, and nothing else? Until you agree, it is not told.`),
    h("div", { class: "grid" }, button("Yes, tell them", answer(true)), button("No, tell no one", answer(false))),
  );
}

const fallQuestions = (state, page) => h("div", {}, state.switches.filter((item) => item.unanswered).map((item) => fallQuestion(item, page)));

function home(state, page) {
  const asked = state.trained ? [] : state.tasks.filter((task) => !task.optional && task.state !== "skipped").map((task) => plain(task.activity));
  return [
    heading(state.scenario),
    link(state, page),
    fallQuestions(state, page),
    h("p", {}, "Put on your sensors, then press Start. Falls are not watched until you do."),
    asked.length > 0 && h("p", {}, `When you can, use Training to show it your ${new Intl.ListFormat("en-GB").format(asked)}.`),
    stack(
      mainButton("Start", () => page.act("live")),
      button("Training", () => page.go("tasks")),
      button("Privacy", () => page.go("privacy")),
      button("Label a recording", () => page.go("labels")),
    ),
    progress(state),
    h("h2", {}, "Account"),
    h("div", { class: "grid" }, button("Other plans", () => page.act("choose")), button("Log out", () => page.act("logout"))),
  ];
}

function privacy(state, page) {
  const choice = (label, hint, checked, change) =>
    h(
      "label",
      { class: "choice" },
      h("input", { type: "checkbox", checked: checked && "", onclick: (event) => change(event.target.checked) }),
      h("span", {}, label, hint && h("small", {}, hint)),
    );
  const group = (kind, legend) =>
    h(
      "fieldset",
      { class: "stack" },
      h("legend", {}, legend),
      state.switches
        .filter((item) => item.kind === kind)
        .map((item) => {
          const { name, on, note, unanswered, bare_falls: bareFalls } = item;
          const [label, hint] = kind === "source" ? SOURCE_WORDS[name] : [title(name), note];
          return h(
            "div",
            {},
            choice(label, hint, on, (now) => page.set("switch", { name, kind, on: now })),
            unanswered && fallQuestion(item, page),
            bareFalls !== null && choice(`Tell of a fall at ${plain(name)}`, "Only its time is sent.", bareFalls, (now) => page.set("bare-falls", { place: name, on: now })),
          );
        }),
    );
  const resultsOnly = (on) => page.set("results-only", { on });
  return [
    heading("Privacy"),
    h("p", {}, "Untick what you want to keep to yourself. Your clinic sees only that the time was private."),
    group("context", "Monitor me in these places"),
    group("activity", "Monitor these activities"),
    group("source", "Tell where I am by"),
    h(
      "fieldset",
      { class: "stack" },
      h("legend", {}, "Sharing"),
      choice("Send results only", "Your movements stay on this computer.", state.resultsOnly, resultsOnly),
      choice("Help other patients", "Your training recordings may start others off, and researchers may see your results. Neither has your name.", state.user.consents, (on) =>
        page.set("consent", { on }),
      ),
    ),
    stack(button("Back", () => page.go("home"))),
  ];
}

const isPrivate = (answer) => answer.reason === "private";
const REASON_WORDS = { private: "Private", "there is no model yet": "Not trained yet" };
function doing({ activity, posture, may_be_lying: mayBeLying, reason, status }) {
  const named = activity ?? posture;
  if (named === "sitting" && mayBeLying) return "Sitting or lying";
  return named ? title(named) : (REASON_WORDS[reason] ?? STATUS_WORDS[status]);
}
const place = (answer) => (answer.context ? title(answer.context) : isPrivate(answer) ? "Nothing is kept." : "Place not known");

function wayUp({ secondsLeft }, page) {
  if (secondsLeft) return h("p", { class: "note" }, "Sit upright and keep still. ", h("span", { role: "timer" }, duration(secondsLeft)), " left.");
  return [
    h("p", { class: "note" }, "It learns which way up your sensor is when you walk a little. If you cannot walk now, sit upright for 10 seconds."),
    stack(button("I am sitting upright", () => page.act("sit-upright"))),
  ];
}

function live(state, page) {
  const { paused, now, history } = state.live;
  const shown = !paused && now;
  const time = (bout) => new Date(bout.start).toLocaleTimeString([], { timeStyle: "short", timeZone: state.user.zone });
  const row = (bout) =>
    h("li", {}, h("span", {}, doing(bout), h("small", {}, place(bout))), h("span", {}, `${time(bout)}, ${duration(bout.seconds)}`));
  return [
    heading("Right now"),
    link(state, page),
    fallQuestions(state, page),
    h("div", { role: "status" }, state.live.falls && h("p", { class: "note" }, state.live.falls)),
    h(
      "div",
      { role: "status" },
      state.live.drifted && [
        h("p", { class: "note" }, "You seem to move differently now. A short refresher will keep your results right."),
        h("div", { class: "grid" }, button("Do it now", () => page.act("refresher")), button("Not today", () => page.act("not-now"))),
      ],
    ),
    h(
      "div",
      { class: "card" },
      // Only a change of activity or place is spoken, not each new confidence.
      h(
        "div",
        { role: "status" },
        h("p", { class: "huge" }, paused ? "Paused" : now ? doing(now) : "One moment"),
        h("p", {}, paused ? "Nothing is being recorded." : now ? place(now) : "Waiting for your sensors."),
      ),
      h("small", {}, shown?.confidence ? `${Math.round(100 * now.confidence)}% sure` : "\u00a0"),
    ),
    h(
      "div",
      { class: "grid" },
      mainButton(paused ? "Carry on" : "Pause", () => page.act("pause", { paused: !paused })),
      button("Stop", () => page.act("stop", {}, "home")),
    ),
    h("div", {}, state.live.wayUp && wayUp(state.live.wayUp, page)),
    stack(button("Privacy", () => page.go("privacy"))),
    progress(state),
    sensors(state),
    state.live.savings.map((line) => h("small", {}, line)),
    history.length > 0 && [h("h2", {}, "Recently"), h("ul", { class: "rows" }, history.map(row))],
  ];
}

function labels(state, page) {
  const toggle = ({ name, kind, seconds, on }) =>
    button(
      kind === "sync" ? (on ? "Stop shaking" : "Start shaking") : [title(name), h("small", {}, clock(seconds))],
      () => page.act("label", { command: `${on ? "stop" : "start"} ${name}` }),
      { "aria-pressed": String(on) },
    );
  const group = (kind) => h("div", { class: "grid" }, state.labels.filter((label) => label.kind === kind).map(toggle));
  const speak = () => {
    page.said = "Listening...";
    page.act("speak");
  };
  const example = plain(state.labels.at(-1).name);
  return [
    heading("Label a recording"),
    h("p", {}, "First hold all the loggers together, and shake them for five seconds."),
    group("sync"),
    h("h2", {}, "What are you doing?"),
    group("activity"),
    h("h2", {}, "Where are you?"),
    group("context"),
    stack(button(["Speak", h("small", {}, `Say "start ${example}" or "stop"`)], speak)),
    h("p", { role: "status" }, page.said),
    stack(button("Back", () => page.go("home"))),
    h("small", {}, `Saved in ${state.labelFile}`),
  ];
}
