// A researcher's studies: uploads, their quality, models and evaluations.

import { download, finished, get, path, post, put, remove } from "../api.js";
import { badge, button, card, closeDialog, dialog, empty, field, fill, form, h, heading, input, select, sentence, table, tiles, toast } from "../dom.js";
import { count, percent, plural, span, sum, title } from "../words.js";
import { headlineTiles, timeTable } from "./figures.js";
import { analysisCard, chosenModel, modelChoice, recordingPage, wornWith } from "./study_analysis.js";
import { quotaMeter, size, slug, upload } from "./study_upload.js";

const warningsOf = (report) => [...report.warnings, ...(report.label_warnings ?? [])];
const outdated = () => badge("Recordings or labels changed since", "warn");

// A form whose work takes a while. `work` gets the values, and a way to wait for a job.
function jobDialog(name, fields, verb, work) {
  const status = h("p.soft", { role: "status" });
  const wait = async (job) => finished(await job, (now) => fill(status, `${sentence(now.message)}, ${percent(now.progress)}`));
  const submit = (given) => work(given, wait).finally(() => fill(status));
  dialog(name, form([fields, status], verb, submit));
}

// With a `word`, that must be typed first.
function askToDelete(name, consequence, route, then, word) {
  const submit = async ({ typed }) => {
    if (word && typed.trim() !== word) throw new Error(`Type ${word} to delete it.`);
    await remove(route);
    closeDialog();
    toast(`Deleted ${name}.`);
    then();
  };
  dialog(`Delete ${name}?`, form([h("p", {}, `${consequence} This cannot be undone.`), word && field(`Type ${word}`, input("typed"))], "Delete for good", submit));
}

function label(here, recording, refresh) {
  const submit = async ({ table: file }) => {
    const warnings = (await put(`${here}/labels`, file)).report.label_warnings;
    closeDialog();
    toast(["Labels saved", ...warnings].join("; "));
    refresh();
  };
  dialog(`Labels of ${recording.name}`, form(field("Table", input("table", { type: "file" }), "With the columns start, end and activity. It replaces the present labels."), "Save labels", submit));
}

function showQuality({ name, report, activity_seconds: labelled }) {
  const minutes = (spans) => span(sum(spans.map((each) => each.length_s)) / 60);
  const rows = [
    ["Format", report.format],
    ["Start", report.start ?? "No dates"],
    ["Channels", report.channels.join(", ")],
    ["Samples", `${count(report.samples)} at ${report.rate_hz} Hz, in ${report.unit}`],
    ["Gravity", `${report.has_gravity ? "Present" : "Absent"}; median ${report.median_magnitude_g} g`],
    ["Gaps", `${report.gap_count}, ${span(report.gap_seconds / 60)}`],
    ["Not worn", minutes(report.non_wear)],
    ["Clipped samples", count(report.clipped_samples)],
    ["Calibration error", report.calibration.error_before_mg == null ? "Too few still moments" : `${report.calibration.error_before_mg} mg`],
    ["Labelled", Object.entries(labelled).map(([label, seconds]) => `${label} ${span(seconds / 60)}`).join(", ") || "Nothing"],
  ];
  dialog(name, warningsOf(report).map((warning) => h("p.note", {}, sentence(warning))), table(["Check", "Found"], rows, "close"));
}

function analyse(route, study, recording) {
  const here = route + path`/recordings/${recording.id}`;
  const fields = h("div.row", {}, modelChoice(study), field("Give", select([["measures", "Daily measures"], ["timeline", "Timeline (CSV)"]], null, { name: "kind" })));
  jobDialog(`Analyse ${recording.name}`, fields, "Analyse", async ({ model, kind }, wait) => {
    await wait(post(`${here}/${kind}`, chosenModel(model)));
    if (kind === "timeline") return download(`${here}/timeline`, `${recording.person}-timeline.csv`).then(closeDialog);
    const days = await get(`${here}/measures`);
    return dialog(recording.name, headlineTiles(days), timeTable("activity", days));
  });
}

function evaluationCard(name, { protocol, pooled, people, calibration_error: miscalibration }, isOutdated) {
  const truths = Object.keys(pooled.confusion);
  const answers = [...new Set([...truths, ...Object.values(pooled.confusion).flatMap(Object.keys)])];
  const cell = (truth, answer, windows = pooled.confusion[truth][answer] ?? 0) => h("span", { class: windows ? (truth === answer ? "good" : "bad") : "soft" }, windows);
  return card(
    [`Evaluation: ${name}`, badge(title(protocol)), isOutdated && outdated()],
    tiles([["Macro-F1", pooled.macro_f1.toFixed(1)], ["Accuracy", `${pooled.accuracy.toFixed(1)}%`], ["Calibration error", miscalibration.toFixed(3)], ["Windows", count(pooled.windows)]]),
    table(["Truly, then called", ...answers, "F1"], truths.map((truth) => [truth, ...answers.map((answer) => cell(truth, answer)), pooled.classes[truth].f1.toFixed(1)]), "figures"),
    h("p.soft", {}, `By person: ${Object.entries(people).map(([person, scores]) => `${person} ${scores.macro_f1.toFixed(1)}`).join(", ")}`),
  );
}

function recordingRow(route, study, recording, refresh) {
  const { id, name, report } = recording;
  const here = route + path`/recordings/${id}`;
  const others = wornWith(study, id).filter((each) => each.id !== id).map((each) => each.name);
  const warnings = warningsOf(report).length;
  return [
    [recording.person, h("small", {}, name), others.length > 0 && h("small", {}, `Joined with ${others.join(", ")}`)],
    `${span(report.span_s / 60)} at ${Math.round(report.rate_hz)} Hz`,
    span(sum(Object.values(recording.activity_seconds)) / 60),
    h("span.badges", {}, warnings > 0 && badge(plural(warnings, "warning"), "warn"), report.gap_count ? badge(plural(report.gap_count, "gap"), "warn") : !warnings && badge("Clean", "good")),
    h(
      "div.tools",
      {},
      study.analysis?.done.includes(id) && h("a", { href: path`#/studies/${study.name}/${id}` }, "Timeline"),
      button("Quality", () => showQuality(recording)),
      button("Labels", () => label(here, recording, refresh)),
      button("Analyse", () => analyse(route, study, recording)),
      button("Delete", () => askToDelete(name, "Its samples, labels and results are erased. Models that learnt from it stay.", here, refresh), { class: "quiet" }),
    ),
  ];
}

async function oneStudy(page, name) {
  const [{ refresh }, route] = [page, path`/studies/${name}`];
  const [study, quota] = await Promise.all([route, "/upload-quota"].map(get));
  const evaluations = await Promise.all(study.evaluations.map(async (each) => evaluationCard(each, await get(route + path`/evaluations/${each}`), study.outdated_evaluations.includes(each))));
  const make = (kind) => async ({ name: made, ...body }, wait) => wait(post(`${route}/${kind}${path`/${made}`}`, body)).then(closeDialog).then(refresh);
  const protocols = select([["new-person", "New person: each left out in turn"], ["personal", "Personal: first recording against the rest"]], null, { name: "protocol" });
  const train = () => jobDialog("Train a model", field("Name", slug("name", { value: "cohort" })), "Train", make("models"));
  const evaluate = () => jobDialog("Evaluate", [field("Name", slug("name", { value: "accuracy" })), field("Protocol", protocols)], "Run", make("evaluations"));
  const modelRow = (model) => {
    const here = route + path`/models/${model}`;
    const erase = () => askToDelete(model, "The model is erased, and studies that were analysed with it must be analysed again.", here, refresh);
    return [[model, " ", study.outdated_models.includes(model) && outdated()], h("div.tools", {}, button("Download", () => download(here, `${model}.model`)), button("Delete", erase, { class: "quiet" }))];
  };
  const waitingRow = ({ id, received_bytes: bytes }) => [id.replace(/^[0-9a-f]+-/, ""), size(bytes), h("div.tools", {}, button("Discard", () => remove(route + path`/uploads/${id}`).then(refresh)))];
  const leave = () => {
    location.hash = "#/studies";
  };
  const erase = () => askToDelete(name, `Its ${plural(study.recordings.length, "recording")}, its models and all results are erased.`, route, leave, name);
  const listed = (columns, rows) => h("div.study-table", {}, table(columns, rows));
  return [
    heading(name, button("Train", train), button("Evaluate", evaluate), button("Upload recordings", () => upload(name, refresh), { class: "primary" })),
    study.recordings.length > 0 && analysisCard(page, route, study),
    card("Recordings", study.recordings.length ? table(["Person", "Length", "Labelled", "Quality", ""], study.recordings.map((each) => recordingRow(route, study, each, refresh))) : empty("No recordings yet")),
    study.uploads.length > 0 && card("Waiting uploads", h("p.soft", {}, "These were broken off or could not be read. Upload the same file again to go on from here."), listed(["File", "Arrived", ""], study.uploads.map(waitingRow))),
    study.models.length > 0 && card("Models", listed(["Name", ""], study.models.map(modelRow))),
    evaluations,
    card(["Storage", button("Delete study", erase)], quotaMeter(quota)),
  ];
}

export async function studies(page, name, recording) {
  if (name) return recording ? recordingPage(name, recording) : oneStudy(page, name);
  const { refresh } = page;
  const [names, participants, quota] = await Promise.all(["/studies", "/participants", "/upload-quota"].map(get));
  const link = (study) => h("li", {}, h("a", { href: path`#/studies/${study}` }, study));
  const row = ({ pseudonym }) => [h("code", {}, pseudonym), button("Timeline (CSV)", () => download(path`/participants/${pseudonym}/timeline`, `${pseudonym}.csv`))];
  return [
    heading("Studies", button("Upload recordings", () => upload(null, refresh), { class: "primary" })),
    quotaMeter(quota),
    h(
      "div.columns",
      {},
      card("Yours", names.length ? h("ul.plain", {}, names.map(link)) : empty("No studies yet", "The first upload makes one.")),
      card("Patients who have consented", participants.length ? table(["Pseudonym", ""], participants.map(row), "figures") : empty("No one yet")),
    ),
  ];
}
