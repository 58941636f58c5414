// Write a scenario and prescribe it. The server checks each change, so mistakes show as they are made.

import { get, path, post } from "../api.js";
import { button, checkbox, closeDialog, dialog, empty, fill, form, h, heading, sentence, toast } from "../dom.js";
import { nameOf, plural, title } from "../words.js";
import { allActivities } from "./controls.js";
import * as sections from "./sections.js";
import { staleNotice } from "./stale.js";

const CHECK_AFTER_MS = 150;
const FOCUSABLE = "input, select, button, summary, [tabindex]";
const PLACEMENTS = ["waist", "chest", "wrist", "ankle", "thigh"];
const nameKey = (name) => name.toLowerCase().split(/[\s_-]+/).filter(Boolean).join("_");
const suggestions = (id, values) => h("datalist", { id }, values.map((value) => h("option", { value })));

function inPlainWords(problem, draft) {
  return sentence(
    problem
      .replace(/contexts\[(\d+)\]\.?/g, (_, index) => `${draft.contexts[index]?.name || "a place"}, `)
      .replace(/(goal|action|feature|edge)s\[(\d+)\]\.?/g, (_, kind, index) => `${kind} ${Number(index) + 1}, `)
      .replace(/, ([:,])/g, "$1")
      .replaceAll("network.", "network, "),
  );
}

// `send` gives the draft to one patient, and says whether it was taken.
async function prescribe(draft, username, send, done) {
  const patients = await get("/patients");
  const chosen = new Set(username ? [username] : []);
  const box = (user) => checkbox(nameOf(user), chosen.has(user.username), (on) => chosen[on ? "add" : "delete"](user.username));
  const submit = async () => {
    if (!chosen.size) throw new Error("Choose at least one patient.");
    for (const name of chosen) if (!(await send(name))) return closeDialog();
    closeDialog();
    toast(`Prescribed to ${plural(chosen.size, "patient")}.`);
    done(chosen.size === 1 ? path`#/patient/${[...chosen][0]}/plan` : "#/patients");
  };
  const fields = [h("fieldset.stack", {}, h("legend", {}, "To"), patients.map(box)), h("small", {}, "For someone who has a scenario of this name, it becomes the next version.")];
  dialog(`Prescribe ${draft.name}`, patients.length ? form(fields, "Prescribe", submit) : empty("You have no patients yet", "Add one under Patients. This draft is kept meanwhile."));
}

function examples(catalogue, begin) {
  const tile = (example) => button([h("strong", {}, example.name), h("span", {}, example.description), h("small", {}, example.contexts.map((context) => title(context.name)).join(" · "))], () => begin(example), { class: "example" });
  return [heading("New scenario"), h("p.lead", {}, "Start from an example, and change what you like."), h("div.examples", {}, catalogue.examples.map(tile))];
}

export async function author({ refresh, user }, username, scenarioId) {
  const [catalogue, features] = await Promise.all(["/catalogue", "/features"].map(get));
  // A draft outlasts a reload, a look at another view, and a login that runs out.
  const prescribed = scenarioId && (await get(path`/scenarios/${scenarioId}`));
  const key = `draft ${user.username} ${scenarioId ?? ""}`;
  const kept = JSON.parse(sessionStorage.getItem(key));
  let basedOn = kept?.basedOn ?? prescribed?.version;
  const keep = (draft) => sessionStorage.setItem(key, JSON.stringify({ draft, basedOn }));
  const draft = kept?.draft ?? structuredClone(prescribed?.scenario);
  if (!draft) return examples(catalogue, (example) => refresh(keep(example)));

  const [body, notice, verdict] = [h("div"), h("div", { role: "alert" }), h("p", { role: "status" })];
  let [timer, latest] = [];
  const check = async () => {
    const asked = (latest = post("/scenario-checks", draft).catch((error) => ({ problem: error.message })));
    const { problem, goals, by_starter: everyday } = await asked;
    const outline = () => `${plural(draft.contexts.length, "place")}, ${plural(allActivities(draft).length - everyday.length, "recording")} to make, ${plural(goals.length, "goal")}`;
    if (asked === latest) fill(verdict, problem ? h("span.bad", {}, inPlainWords(problem, draft)) : [h("span.good", {}, "No mistakes. "), outline()]);
    return problem;
  };
  const draw = () => {
    for (const given of [draft.postures, draft.everyday]) {
      for (const name in given) if (!allActivities(draft).some((each) => nameKey(each) === nameKey(name))) delete given[name];
    }
    draft.counted &&= draft.counted.filter((name) => allActivities(draft).some((each) => nameKey(each) === nameKey(name)));
    const focused = [...body.querySelectorAll(FOCUSABLE)].indexOf(document.activeElement);
    const label = document.activeElement.getAttribute("aria-label");
    const scrolled = [...body.querySelectorAll(".canvas")].map((canvas) => canvas.scrollLeft);
    const parts = ["about", "contexts", "postures", "goals", "alerts", "committee"].map((name) => sections[name](edit));
    fill(body, parts, suggestions("activities", allActivities(draft)), suggestions("placements", PLACEMENTS));
    body.querySelectorAll(".canvas").forEach((canvas, index) => (canvas.scrollLeft = scrolled[index] ?? 0));
    const now = [...body.querySelectorAll(FOCUSABLE)];
    const same = focused >= 0 && label && now.find((element) => element.getAttribute("aria-label") === label);
    (same || now[focused])?.focus({ preventScroll: true });
  };
  let pressed = null; // drawing again in the middle of a click would lose the click
  body.onpointerdown = ({ target }) => {
    if (!target.closest("select")) pressed = new Promise((resolve) => addEventListener("pointerup", resolve, { once: true }));
  };
  const changed = () => {
    keep(draft);
    clearTimeout(timer);
    timer = setTimeout(check, CHECK_AFTER_MS);
  };
  const reshaped = () => {
    Promise.resolve(pressed).then(() => setTimeout(() => changed(draw())));
  };
  const edit = { draft, catalogue, features, opened: new Set(), changed, reshaped };
  const leave = (address) => {
    clearTimeout(timer);
    sessionStorage.removeItem(key);
    if (address) location.hash = address;
    else refresh();
  };
  const rebase = (version) => {
    basedOn = version;
    keep(draft);
    fill(notice);
    return submit();
  };
  const showStale = async () => fill(notice, await staleNotice(prescribed, basedOn, rebase));
  const send = async (name) => {
    const isEdit = name === prescribed?.patient && nameKey(draft.name) === nameKey(prescribed.scenario.name);
    try {
      // Sending it again changes nothing.
      return await post(path`/patients/${name}/scenarios` + (isEdit ? `?based_on=${basedOn}` : ""), draft);
    } catch (error) {
      if (error.code !== "conflict") throw error;
      keep(draft);
      await showStale();
      setTimeout(() => notice.querySelector("section").focus()); // once the dialog has closed
      return null;
    }
  };
  const submit = async () => ((await check()) ? toast("Mend the mistake first.", "bad") : prescribe(draft, username, send, leave));
  if (prescribed && basedOn !== prescribed.version) await showStale();
  draw();
  check();
  return [
    heading(prescribed ? "Edit scenario" : "New scenario", button(prescribed ? "Discard changes" : "Start again", () => leave())),
    notice,
    body,
    h("div.dock", {}, verdict, button("Prescribe…", submit, { class: "primary" })),
  ];
}
