// A patient's scenarios: how far training has come, and what to expect of the model.

import { finished, get, path, post, put, remove } from "../api.js";
import { badge, button, card, closeDialog, dialog, empty, field, fill, form, h, meter, sentence, table, tiles, toast } from "../dom.js";
import { count, moment, percent, plural, span, title } from "../words.js";
import { showInvitation } from "./account.js";
import { archiveButton, auditCard, eraseButton } from "./privacy.js";

const GOOD_TRAINING_S = 180;
const isUnderWay = (job) => job && !["done", "failed"].includes(job.state);

function stateBadge({ model, job, training, version }) {
  if (isUnderWay(job)) return badge("Training");
  if (job?.state === "failed") return badge("Training failed", "bad");
  if (model) return model.scenario_version === version ? badge("Ready", "good") : badge("Running an earlier version", "warn");
  return training.activities_needed.length > training.by_starter.length ? badge("Live; some training is needed", "warn") : badge("Ready", "good");
}

function recordedTable({ training, prior }) {
  const activity = ([name, seconds]) => [
    title(name),
    meter(seconds, GOOD_TRAINING_S, span(seconds / 60), seconds >= GOOD_TRAINING_S && "good"),
    training.by_starter.includes(name) ? "Not needed" : training.activities_needed.includes(name) ? badge("Needed", "warn") : seconds ? span(seconds / 60) : prior && "From others",
  ];
  const context = ([name, looks]) => [title(name), "", training.contexts_needed.includes(name) ? badge("Not taught", "warn") : plural(looks, "look")];
  const rows = [...Object.entries(training.activity_seconds).map(activity), ...Object.entries(training.context_observations).map(context)];
  return table(["Activity or place", "", "Recorded"], rows, "figures");
}

function accuracyBasis({ held_out_accuracy: accuracy, recorded_s: seconds, activities, left_out: leftOut }) {
  if (accuracy === null) return "too little was recorded to tell";
  const skipped = leftOut.length ? ` Skipped, and not counted: ${leftOut.map(title).join(", ")}.` : "";
  return `Between ${activities.map(title).join(", ")}, on parts of ${seconds ? span(seconds / 60) : "the recordings"} of training. Daily life is harder.${skipped}`;
}

function modelPart(model) {
  const need = ([name, { placements, rate_hz: rate }]) => [title(name), placements.map(title).join(", ") || "None", rate ? `${rate} Hz` : "Full"];
  const confusion = ({ activities: [a, b], share }) => h("li", {}, `${title(a)} and ${b}: ${percent(share)} of the time`);
  const worn = [...new Set(model.channels.filter((name) => /_[xyz]$/.test(name)).map((name) => name.slice(0, -2)))];
  const needs = Object.entries(model.sensor_policy);
  return [
    h("h3", {}, "Easily confused"),
    model.confusions.length ? h("ul", {}, model.confusions.map(confusion)) : h("p.soft", {}, "No two activities stand out."),
    Object.keys(model.postures).length > 0 && [h("h3", {}, "Given only while"), table(["Activity", "Postures"], Object.entries(model.postures).map(([name, own]) => [title(name), own.join(", ")]), "close")],
    h("h3", {}, "Sensors needed"),
    needs.length ? table(["Place", "Sensors", "Rate"], needs.map(need), "figures") : h("p", {}, `Everywhere: ${worn.map(title).join(", ") || "none"}.`),
    [...model.left_out.filter((name) => !model.by_starter.includes(name)).map((name) => `${name} is left out, for too little data`), ...model.notes].map((note) => h("p.soft", {}, `${sentence(note)}.`)),
  ];
}

function prescriptionCard({ patient, refresh, signal }, item) {
  const { id, scenario, model, job, prior } = item;
  const [route, status] = [path`/scenarios/${id}`, h("p.soft", { role: "status" }, job?.state === "failed" && sentence(job.message))];
  const watch = (started) => finished(started, (now) => fill(status, `${sentence(now.message)}, ${percent(now.progress)}`)).finally(refresh);
  if (isUnderWay(job)) watch(job).catch((error) => signal.aborted || toast(error.message, "bad"));
  const removeIt = () => remove(route).then(closeDialog).then(refresh);
  const confirm = () => dialog(`Remove ${scenario.name}?`, form(h("p", {}, "Monitoring under it stops. Results and training data are kept."), "Remove", removeIt));
  const voters = Object.entries(model?.member_weights ?? {}).map(([name, weight]) => `${title(name)} ${percent(weight)}`);
  return card(
    [scenario.name, stateBadge(item), h("a.button", { href: path`#/author/${patient.username}/${id}` }, "Edit"), button("Remove", confirm)],
    scenario.description && h("p", {}, scenario.description),
    model && tiles([
      ["Expected accuracy", model.held_out_accuracy && percent(model.held_out_accuracy), accuracyBasis(model)],
      ["Model", `Version ${count(model.version)}`, moment(model.trained, patient.zone)],
      ["Places are told by", voters.length ? plural(voters.length, "member") : null, voters.join(", ")],
    ]),
    h(
      "div.columns",
      {},
      h("div", {}, h("h3", {}, "Training"), recordedTable(item)),
      h("div", {}, model ? modelPart(model) : [h("h3", {}, "What happens next"), h("p", {}, "Postures, steps, falls and the everyday activities are recognised as soon as the patient presses Start. Their program guides them through any other activity, and through each place. Until then the place is not known.")]),
    ),
    status,
    h(
      "div.tools",
      {},
      button("Train now", async () => watch(await post(`${route}/training/jobs`, { partial: true }))),
      prior ? button("Stop using others' data", () => remove(`${route}/prior`).then(refresh)) : button("Start from other patients", async () => watch(await post(`${route}/prior/cohort`))),
    ),
  );
}

async function detailsCard({ route }) {
  const known = await get(`${route}/details`);
  const fields = h(
    "div.row",
    {},
    field("Height in cm", h("input", { name: "height", type: "number", min: 50, max: 250, step: "any", value: known.height_m && Math.round(1000 * known.height_m) / 10 }), "Walking speed needs it."),
    field("Birth date", h("input", { name: "birth_date", type: "date", value: known.birth_date }), "Levels of intensity go by age."),
    field("Record number", h("input", { name: "record_number", maxlength: 80, value: known.record_number }), "It is printed on the report."),
  );
  const save = async ({ height, birth_date: born, record_number: record }) => {
    await put(`${route}/details`, { height_m: height ? height / 100 : null, birth_date: born || null, record_number: record.trim() || null });
    toast("Saved. Their days have been worked out again.");
  };
  return card("About them (optional)", form(fields, "Save details", save));
}

export async function plan(page) {
  const { route, patient } = page;
  const prescriptions = await get(`${route}/scenarios`);
  const prescribe = h("a.button.primary", { href: path`#/author/${patient.username}` }, "Prescribe a scenario");
  return [
    h("div.heading", {}, h("h2", {}, "Scenarios"), prescribe),
    prescriptions.length
      ? prescriptions.map((item) => prescriptionCard(page, item))
      : h("section.card", {}, empty("Nothing is prescribed", "A scenario names the places that matter, and the activities that matter in each.", h("a", { href: `${page.address}/files` }, "Or upload a logger's file"))),
    await detailsCard(page),
    card(
      "Account and data",
      h("p.soft", {}, `Username ${patient.username}. They have ${patient.consents ? "" : "not "}consented to their data helping others.`),
      h("div.tools", {}, button("New password link", async () => showInvitation(await post(`${route}/invitation`))), archiveButton(patient), eraseButton(patient, () => (location.hash = "#/patients"))),
    ),
    await auditCard(`${route}/audit?`),
  ];
}
