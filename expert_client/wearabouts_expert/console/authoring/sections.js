// The parts of the scenario's form.

import { button, card, checkbox, field, h, select } from "../dom.js";
import { title } from "../words.js";
import { allActivities, chips, choice, flag, number, remover, text, toggled } from "./controls.js";
import { networkPanel } from "./network.js";

const DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
const POSTURES = ["lying", "sitting", "standing", "walking", "running", "cycling"];
const MEASURES = { active_min: "minutes moderate or more", sedentary_min: "minutes sitting or lying", asleep_min: "minutes asleep", speed_mps: "m/s of walking speed", rises: "rises from a chair" };
const SOURCES = { wifi: "Wi-Fi", beacons: "Bluetooth beacons", time: "Time of day", sound: "Sound", gps: "GPS", readings: "Room sensors" };
const group = (legend, ...children) => h("fieldset", {}, h("legend", {}, legend), children);
const roomsOf = (draft) => draft.home ?? draft.contexts.map((context) => context.name).filter((name) => /^home$/i.test(name));

export function about(edit, { draft } = edit) {
  return card("About", h("div.row", {}, text(edit, "Name", draft, "name", { maxlength: 80 }), text(edit, "What it is for", draft, "description", { class: "long" })));
}

function contextPart(edit, context, index, { draft } = edit) {
  const name = text(edit, "Place", context, "name", { maxlength: 80 });
  let was = context.name;
  name.querySelector("input").onchange = () => {
    for (const goal of draft.goals) if (goal.context === was) goal.context = context.name;
    draft.home &&= draft.home.map((room) => (room === was ? context.name : room));
    was = context.name;
    edit.reshaped();
  };
  const atHome = checkbox("Part of the home", roomsOf(draft).includes(context.name), (on) => edit.changed((draft.home = toggled(roomsOf(draft), context.name, on))));
  const drop = () => {
    draft.home &&= toggled(draft.home, context.name, false);
    edit.reshaped(draft.contexts.splice(index, 1));
  };
  return h(
    "div.part.stack",
    { role: "group", "aria-label": context.name || "New place" },
    h("div.row.ends", {}, name, atHome, button("Remove", drop, { class: "quiet", "aria-label": `Remove ${context.name}` })),
    chips(edit, context.name, context.activities),
    networkPanel(edit, context),
  );
}

export function contexts(edit, { draft } = edit) {
  const add = () => edit.reshaped(draft.contexts.push({ name: `place ${draft.contexts.length + 1}`, activities: [], network: null }));
  const counter = (name) => checkbox(title(name), draft.counted?.includes(name), (on) => edit.reshaped((draft.counted = toggled(draft.counted ?? [], name, on))));
  return card(
    ["Places and activities", button("Add place", add)],
    draft.contexts.map((context, index) => contextPart(edit, context, index)),
    h("div.part", {}, h("h3", {}, "In every place"), chips(edit, "every place", draft.common_activities)),
    h("div.part", {}, group("Count the repetitions of", h("div.tools", {}, allActivities(draft).map(counter)))),
  );
}

export function postures(edit, { draft } = edit) {
  const put = (kind, name, value) => {
    const others = Object.entries(draft[kind] ?? {}).filter(([other]) => other !== name);
    draft[kind] = Object.fromEntries(value?.length ? [...others, [name, value]] : others);
  };
  const part = (name) => {
    const given = (kind) => (Object.hasOwn(draft[kind] ?? {}, name) ? draft[kind][name] : null);
    const onchange = ({ target }) => edit.reshaped(put("everyday", name, target.value), put("postures", name, null));
    const box = (posture) => checkbox(title(posture), given("postures")?.includes(posture), (on) => edit.changed(put("postures", name, toggled(given("postures") ?? [], posture, on))));
    const same = field("It is just", select([["", "What its name says"], ...POSTURES.map((each) => [each, title(each)])], given("everyday"), { onchange }));
    return h("div.part", {}, group(title(name), h("div.row.ends", {}, same, !given("everyday") && h("div.tools", {}, h("span.soft", {}, "Only while"), POSTURES.map(box)))));
  };
  return h(
    "details.card",
    { open: edit.opened.has(POSTURES), ontoggle: ({ target }) => edit.opened[target.open ? "add" : "delete"](POSTURES) },
    h("summary", {}, h("h2", {}, "More: the postures of each activity")),
    h("p.soft", {}, "An activity that is just a posture by another name needs no training. Any other is never given in a posture that is not ticked. With none ticked, its recordings decide."),
    allActivities(draft).map(part),
  );
}

export function goals(edit, { draft } = edit) {
  const any = (words, names) => [["", words], ...names];
  const part = (goal, index) => {
    const unit = goal.unit ?? goal.measure ?? ["sets", "repetitions", "steps"].find((name) => goal[name] != null) ?? "minutes";
    const [isMeasure, isCounted] = [unit in MEASURES, ["sets", "repetitions"].includes(unit)];
    const measureIn = ({ target: { value } }) => {
      const amount = goal[isMeasure ? "amount" : unit];
      Object.defineProperty(goal, "unit", { value, configurable: true }); // not sent
      Object.assign(goal, { minutes: null, steps: null, sets: null, repetitions: null, measure: null, amount: null });
      if (value in MEASURES) Object.assign(goal, { measure: value, amount, activity: null, context: null });
      else if (value === "sets") Object.assign(goal, { sets: 3, repetitions: 10, context: null });
      else Object.assign(goal, { [value]: amount }, value === "repetitions" && { context: null });
      edit.reshaped();
    };
    const limit = select([["", "At least"], ["yes", "At most"]], goal.at_most ? "yes" : "", { onchange: ({ target }) => edit.changed((goal.at_most = !!target.value)) });
    const day = (name) => checkbox(title(name), goal.days.includes(name), (on) => edit.changed((goal.days = DAYS.filter((each) => (each === name ? on : goal.days.includes(each))))));
    return h(
      "div.part.stack",
      { role: "group", "aria-label": `Goal ${index + 1}` },
      h(
        "div.row",
        {},
        field("Aim", limit),
        number(edit, "Amount", goal, isMeasure ? "amount" : unit),
        field("Unit", select(["minutes", "steps", "sets", "repetitions", ...Object.entries(MEASURES)], unit, { onchange: measureIn })),
        unit === "sets" && number(edit, "Repetitions in each", goal, "repetitions"),
        !isMeasure && choice(edit, "Of", goal, "activity", isCounted ? any("a counted exercise", draft.counted ?? []) : any("anything", allActivities(draft))),
        !isMeasure && !isCounted && choice(edit, "At", goal, "context", any("any place", draft.contexts.map((context) => context.name))),
      ),
      h("div.spread", {}, h("div.tools", {}, h("span.soft", {}, "Every day, or only on"), DAYS.map(day)), remover(edit, `goal ${index + 1}`, draft.goals, index)),
    );
  };
  const activity = allActivities(draft).find((name) => /^walk/i.test(name)) ?? allActivities(draft)[0];
  const add = () => edit.reshaped(draft.goals.push({ minutes: 20, activity, at_most: false, days: [] }));
  const wear = h("input", { type: "number", step: "any", value: draft.least_wear_h ?? 10, oninput: ({ target }) => edit.changed((draft.least_wear_h = Number(target.value))) });
  return card(
    ["Daily goals", button("Add goal", add)],
    draft.goals.length ? draft.goals.map(part) : h("p.soft", {}, "Such as 20 minutes of walking at home a day, or 3 sets of 10. The patient sees their progress."),
    h("div.part.row", {}, field("Hours of wear that a day needs", wear, "A day with less is left out of averages.")),
  );
}

export function alerts(edit, { alerts: rules } = edit.draft) {
  return card(
    "Alert me about",
    h("div.tools", {}, flag(edit, "A fall", rules, "fall"), flag(edit, "A missed goal", rules, "missed_goal"), flag(edit, "A flat or lost sensor", rules, "flat_sensor")),
    h(
      "div.row",
      {},
      number(edit, "Minutes immobile", rules, "immobile_min", "Empty for never."),
      number(edit, "Counted from hour", rules, "immobile_from_h"),
      number(edit, "Until hour", rules, "immobile_until_h"),
      number(edit, "Hours of silence", rules, "silent_h", "Empty for never."),
    ),
    h("p.soft", {}, "Falls need a sensor on the waist or trunk."),
  );
}

function actionPart(edit, action, index, { draft } = edit) {
  const steps = action.sequence.map((_, at) => choice(edit, at ? "Then" : "First", action.sequence, at, allActivities(draft)));
  const drop = () => {
    draft.actions.splice(index, 1);
    edit.reshaped((draft.actions = draft.actions.length ? draft.actions : null));
  };
  return h("div.row.ends", {}, text(edit, "Action", action, "name"), steps, number(edit, "Within seconds", action, "within_s"), button("Remove", drop, { class: "quiet" }));
}

export function committee(edit, { draft, catalogue } = edit) {
  const member = ([name]) => checkbox(name, draft.members?.includes(name), (on) => {
    const members = toggled(draft.members ?? [], name, on);
    edit.changed((draft.members = members.length ? members : null));
  });
  const bySource = Map.groupBy(Object.entries(catalogue.members), ([, source]) => source);
  const [first, second = first] = allActivities(draft);
  const addAction = () => edit.reshaped((draft.actions ??= []).push({ name: `${second}_after_${first}`, sequence: [first, second], within_s: 30 }));
  return h(
    "details.card",
    { open: edit.opened.has(draft), ontoggle: ({ target }) => edit.opened[target.open ? "add" : "delete"](draft) },
    h("summary", {}, h("h2", {}, "More: how places are told, and composite actions")),
    h("p.soft", {}, "A committee votes on the place. With none ticked, it is made of the members that have data."),
    h("div.row", {}, [...bySource].map(([source, members]) => group(SOURCES[source] ?? title(source), members.map(member)))),
    h(
      "div.row.ends",
      {},
      choice(edit, "Votes are combined by", draft, "fusion", catalogue.fusion_rules),
      choice(edit, "Where no place fits", draft, "when_no_context", [["fall_back", "Carry on"], ["pause", "Pause"]]),
      flag(edit, "Rest sensors that are not needed", draft.sensors, "save_battery"),
    ),
    h("div.heading", {}, h("h3", {}, "Composite actions"), button("Add action", addAction)),
    draft.actions?.map((action, index) => actionPart(edit, action, index)) ?? h("p.soft", {}, "With none of your own, walk after sit and sit after lie are counted."),
  );
}
