// A researcher's studies: uploads, their quality, models and evaluations.

import { download, finished, get, newId, path, post, put, remove } from "../api.js";
import { badge, button, card, closeDialog, dialog, empty, field, fill, form, h, heading, input, select, sentence, table, tiles } from "../dom.js";
import { count, percent, plural, span, sum, title } from "../words.js";
import { headlineTiles, timeTable } from "./figures.js";

const CHUNK_BYTES = 16 << 20;
const slug = (name, more) => input(name, { pattern: "[A-Za-z0-9][A-Za-z0-9_.\\-]*", maxlength: 64, ...more });

// A form whose work takes a while. `work` gets the values, and a way to show how far it is.
function jobDialog(name, fields, verb, work) {
  const status = h("p.soft", { role: "status" });
  const wait = async (job) => finished(await job, (now) => fill(status, `${sentence(now.message)}, ${percent(now.progress)}`));
  const submit = (given, element) => work(given, wait, (text) => fill(status, text), element).finally(() => fill(status));
  dialog(name, form([fields, status], verb, submit));
}

function upload(study, refresh) {
  const fields = [
    field("Study", slug("study", { value: study }), "Letters, digits, - and _. A new name makes a new study."),
    field("Person", input("person"), "A code, not their name."),
    field("Recordings", input("files", { type: "file", multiple: true }), "CSV, ActiGraph, Axivity, GENEActiv and others."),
    h(
      "details",
      {},
      h("summary", {}, "If the file does not say"),
      h("div.row", {}, [["zone", "Time zone"], ["placement", "Worn at"], ["unit", "Unit (g, m/s2, mg)"], ["rate", "Rate in Hz"]].map(([name, label]) => field(label, h("input", { name })))),
    ),
  ];
  jobDialog("Upload recordings", fields, "Upload", async ({ study: name, person, files: _, ...given }, wait, say, element) => {
    const options = Object.fromEntries(Object.entries(given).filter(([, value]) => value));
    for (const file of element.elements.files.files) {
      if (!file.size) throw new Error(`${file.name} is empty.`);
      const route = path`/studies/${name}/uploads/${newId()}`;
      try {
        for (let offset = 0; offset < file.size; offset += CHUNK_BYTES) {
          say(`Sending ${file.name}, ${percent(offset / file.size)}`);
          await put(`${route}?offset=${offset}`, file.slice(offset, offset + CHUNK_BYTES));
        }
        await wait(post(`${route}/import`, { person, name: file.name.slice(0, 200), size_bytes: file.size, options }));
      } catch (error) {
        await remove(route).catch(() => {});
        throw error;
      }
    }
    closeDialog();
    if (name === study) refresh();
    else location.hash = path`#/studies/${name}`;
  });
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
  dialog(name, report.warnings.map((warning) => h("p.note", {}, sentence(warning))), table(["Check", "Found"], rows, "close"));
}

function analyse(route, study, recording) {
  const here = route + path`/recordings/${recording.id}`;
  const fields = h("div.row", {}, field("Model", select([...new Set([...study.models, "starter"])], null, { name: "model" })), field("Give", select([["measures", "Daily measures"], ["timeline", "Timeline (CSV)"]], null, { name: "kind" })));
  jobDialog(`Analyse ${recording.name}`, fields, "Analyse", async ({ model, kind }, wait) => {
    await wait(post(`${here}/${kind}`, { model }));
    if (kind === "timeline") return download(`${here}/timeline`, `${recording.person}-timeline.csv`).then(closeDialog);
    const days = await get(`${here}/measures`);
    return dialog(recording.name, headlineTiles(days), timeTable("activity", days));
  });
}

function evaluationCard(name, { protocol, pooled, people, calibration_error: miscalibration }) {
  const truths = Object.keys(pooled.confusion);
  const answers = [...new Set([...truths, ...Object.values(pooled.confusion).flatMap(Object.keys)])];
  const cell = (truth, answer, windows = pooled.confusion[truth][answer] ?? 0) => h("span", { class: windows ? (truth === answer ? "good" : "bad") : "soft" }, windows);
  return card(
    [`Evaluation: ${name}`, badge(title(protocol))],
    tiles([["Macro-F1", pooled.macro_f1.toFixed(1)], ["Accuracy", `${pooled.accuracy.toFixed(1)}%`], ["Calibration error", miscalibration.toFixed(3)], ["Windows", count(pooled.windows)]]),
    table(["Truly, then called", ...answers, "F1"], truths.map((truth) => [truth, ...answers.map((answer) => cell(truth, answer)), pooled.classes[truth].f1.toFixed(1)]), "figures"),
    h("p.soft", {}, `By person: ${Object.entries(people).map(([person, scores]) => `${person} ${scores.macro_f1.toFixed(1)}`).join(", ")}`),
  );
}

async function oneStudy(refresh, name) {
  const route = path`/studies/${name}`;
  const study = await get(route);
  const evaluations = await Promise.all(study.evaluations.map(async (each) => evaluationCard(each, await get(route + path`/evaluations/${each}`))));
  const make = (kind) => async ({ name: made, ...body }, wait) => wait(post(`${route}/${kind}${path`/${made}`}`, body)).then(closeDialog).then(refresh);
  const protocols = select([["new-person", "New person: each left out in turn"], ["personal", "Personal: first recording against the rest"]], null, { name: "protocol" });
  const train = () => jobDialog("Train a model", field("Name", slug("name", { value: "cohort" })), "Train", make("models"));
  const evaluate = () => jobDialog("Evaluate", [field("Name", slug("name", { value: "accuracy" })), field("Protocol", protocols)], "Run", make("evaluations"));
  const row = (recording, { report } = recording) => [
    [recording.person, h("small", {}, recording.name)],
    `${span(report.span_s / 60)} at ${Math.round(report.rate_hz)} Hz`,
    span(sum(Object.values(recording.activity_seconds)) / 60),
    h("span.badges", {}, report.warnings.length > 0 && badge(plural(report.warnings.length, "warning"), "warn"), report.gap_count ? badge(plural(report.gap_count, "gap"), "warn") : !report.warnings.length && badge("Clean", "good")),
    h("div.tools", {}, button("Quality", () => showQuality(recording)), button("Analyse", () => analyse(route, study, recording))),
  ];
  const modelRow = (model) => [model, button("Download", () => download(route + path`/models/${model}`, `${model}.model`))];
  return [
    heading(name, button("Train", train), button("Evaluate", evaluate), button("Upload recordings", () => upload(name, refresh), { class: "primary" })),
    card("Recordings", study.recordings.length ? table(["Person", "Length", "Labelled", "Quality", ""], study.recordings.map((each) => row(each))) : empty("No recordings yet")),
    study.models.length > 0 && card("Models", table(["Name", ""], study.models.map(modelRow), "figures")),
    evaluations,
  ];
}

export async function studies({ refresh }, name) {
  if (name) return oneStudy(refresh, name);
  const [names, participants] = await Promise.all(["/studies", "/participants"].map(get));
  const link = (study) => h("li", {}, h("a", { href: path`#/studies/${study}` }, study));
  const row = ({ pseudonym }) => [h("code", {}, pseudonym), button("Timeline (CSV)", () => download(path`/participants/${pseudonym}/timeline`, `${pseudonym}.csv`))];
  return [
    heading("Studies", button("Upload recordings", () => upload(null, refresh), { class: "primary" })),
    h(
      "div.columns",
      {},
      card("Yours", names.length ? h("ul.plain", {}, names.map(link)) : empty("No studies yet", "The first upload makes one.")),
      card("Patients who have consented", participants.length ? table(["Pseudonym", ""], participants.map(row), "figures") : empty("No one yet")),
    ),
  ];
}
