// Send many people's recordings to a study, with their labels.

import { finished, get, path, post, put, sendFile } from "../api.js";
import { badge, button, checkbox, closeDialog, dialog, field, fill, form, h, input, meter, select, sentence, toast } from "../dom.js";
import { percent, plural } from "../words.js";

const READING_OPTIONS = [["zone", "Time zone"], ["unit", "Unit (g, m/s2, mg)"], ["rate", "Rate in Hz"], ["start", "First sample at", "datetime-local"]];
const HASHED_BYTES = 1 << 16;

export const slug = (name, more) => input(name, { pattern: "[A-Za-z0-9][A-Za-z0-9_.\\-]*", maxlength: 64, ...more });

export function size(bytes) {
  const [unit, each] = [["GB", 1e9], ["MB", 1e6]].find(([, least]) => bytes >= least) ?? ["kB", 1e3];
  return `${(bytes / each).toFixed(1)} ${unit}`;
}

export function quotaMeter({ limit_bytes: limit, stored_bytes: stored, waiting_bytes: waiting }) {
  const words = `Your studies take ${size(stored + waiting)} of ${size(limit)}${waiting ? `; ${size(waiting)} is in waiting uploads` : ""}.`;
  return h("div.quota", {}, meter(stored + waiting, limit, words, stored + waiting > 0.9 * limit && "warn"), h("small", {}, words));
}

// The same file gets the same id, so it resumes even after a reload. Plain HTTP has no `crypto.subtle`, hence FNV-1a.
async function uploadId(name, file) {
  const facts = new TextEncoder().encode(`${name} ${file.size} ${file.lastModified}`);
  let hash = 0xcbf29ce484222325n;
  for (const byte of [...facts, ...new Uint8Array(await file.slice(0, HASHED_BYTES).arrayBuffer())]) hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return `${hash.toString(16)}-${file.name.replace(/[^\w.-]/g, "_")}`.slice(0, 64);
}

// Within a chosen folder, paths begin below it: it is the study's, and names no person.
const pathOf = (file) => file.webkitRelativePath.split("/").slice(1).join("/") || file.name;

async function checkRoom(route, file) {
  const quota = await get("/upload-quota");
  const free = Math.max(0, quota.limit_bytes - quota.stored_bytes - quota.waiting_bytes);
  const sent = file.size > free ? await get(route).then((known) => known.received_bytes, () => 0) : 0;
  if (file.size - sent > free) throw new Error(`there is no room: it has ${size(file.size)}, and ${size(free)} of your quota is free. Delete recordings or waiting uploads, or ask the administrator for more.`);
}

// One recording, with what its name suggests for the researcher to correct.
function chosenFile(proposed, files, labelTables) {
  const file = files.get(proposed.path);
  const person = h("input", { value: proposed.person, required: true, maxlength: 80 });
  const placement = h("input", { value: proposed.placement, placeholder: "As the file says" });
  const labels = select([["", "None"], ...labelTables], proposed.labels);
  const status = h("div", { role: "status" });
  const row = { wanted: true, done: false, recording: null };
  const choose = (wanted) => {
    row.wanted = person.required = wanted;
  };
  const fields = h("div.row", {}, field("Person", person), field("Worn at", placement), labelTables.length > 0 && field("Labels", labels));
  row.element = h("li", { "aria-label": proposed.path }, checkbox(`${proposed.path} (${size(file.size)})`, true, choose), fields, status);
  const say = (words, share) => fill(status, meter(share, 1, percent(share)), h("small", {}, `${sentence(words)}, ${percent(share)}`));

  async function store(study, options) {
    const route = path`/studies/${study}/uploads/${await uploadId(proposed.path, file)}`;
    await checkRoom(route, file);
    await sendFile(route, file, (share) => say("sending", share));
    // A placement that only the name suggests gives way to the file's own; one that was typed does not.
    const worn = placement.value.trim() || null;
    const where = worn === proposed.placement ? { options, default_placement: worn } : { options: { ...options, placement: worn } };
    const [name, zone] = [file.name.slice(0, 200), Intl.DateTimeFormat().resolvedOptions().timeZone];
    const job = await finished(await post(`${route}/import`, { person: person.value, name, size_bytes: file.size, default_zone: zone, ...where }), (now) => say(now.message, now.progress));
    const { recordings } = await get(path`/studies/${study}`);
    const sentBefore = recordings.filter((each) => each.name === name && each.person.toLowerCase() === person.value.trim().toLowerCase());
    row.message = job.message;
    row.recording = recordings.find((each) => each.id === job.id) ?? (sentBefore.length === 1 ? sentBefore[0] : null);
  }

  async function label(study) {
    if (!row.recording) throw new Error("it was stored before, so give it its labels on the study's page");
    await put(path`/studies/${study}/recordings/${row.recording.id}/labels`, files.get(labels.value)).catch((error) => {
      throw new Error(`it is stored, but not its labels: ${error.message}`);
    });
  }

  row.send = async (study, options) => {
    try {
      if (!row.recording) await store(study, options);
      if (labels.value) await label(study);
      row.done = true;
      fields.remove();
      fill(status, badge("Stored", "good"), row.message !== "imported" && h("p.soft", {}, sentence(row.message)));
    } catch (error) {
      fill(status, h("p.problem", {}, sentence(error.message.replace(`${file.name}: `, "").replace(`${file.name} is`, "it is"))));
    }
    if (row.recording) person.disabled = placement.disabled = true;
  };
  return row;
}

export async function upload(study, refresh) {
  const [list, notes] = [h("ul.chosen-files", { "aria-label": "Chosen files" }), h("div")];
  const quota = h("div", {}, quotaMeter(await get("/upload-quota")));
  let [rows, planned] = [[], Promise.resolve()];
  const plan = async (chosen) => {
    const files = new Map(chosen.map((file) => [pathOf(file), file]));
    const { recordings, label_tables: tables, ignored } = await post("/upload-plan", { paths: [...files.keys()] });
    rows = recordings.map((proposed) => chosenFile(proposed, files, tables));
    const unused = tables.filter((table) => !recordings.some((each) => each.labels === table));
    const warnings = [
      files.size < chosen.length && "Some files have the same name, and only one of each is listed. Choose their folder instead.",
      unused.length > 0 && `Choose the recording for these labels, or they are not sent: ${unused.join(", ")}.`,
    ];
    fill(list, rows.map((row) => row.element));
    fill(notes, h("p.soft", {}, "Check each person. Use a code, not their name."), warnings.map((words) => words && h("p.note", {}, words)), ignored.length > 0 && h("p.soft", {}, `Left out, as not recordings: ${ignored.join(", ")}.`));
  };
  const onchange = ({ target }) => {
    rows = [];
    planned = plan([...target.files]).catch((error) => fill(notes, h("p.problem", {}, sentence(error.message))));
  };
  const fields = [
    field("Study", slug("study", { value: study }), "Letters, digits, - and _. A new name makes a new study."),
    h(
      "div.row",
      {},
      field("Files", h("input", { type: "file", multiple: true, onchange }), "CSV, ActiGraph, Axivity, GENEActiv and others, with any tables of labels."),
      field("Or a folder", h("input", { type: "file", webkitdirectory: true, onchange }), "It may hold a folder for each person."),
    ),
    notes,
    list,
    h("details", {}, h("summary", {}, "If the files do not say"), h("div.row", {}, READING_OPTIONS.map(([name, label, type]) => field(label, h("input", { name, type, step: type && 1 }))))),
    quota,
  ];
  const show = (name) => {
    closeDialog();
    if (name === study) refresh();
    else location.hash = path`#/studies/${name}`;
  };
  const leave = h("div");
  const submit = async ({ study: name, ...given }, element) => {
    await planned;
    const options = Object.fromEntries(Object.entries(given).filter(([, value]) => value));
    const wanted = rows.filter((row) => row.wanted);
    const left = () => wanted.filter((row) => !row.done);
    if (!wanted.length) throw new Error("Choose at least one recording.");
    if (options.start && left().length > 1) throw new Error("A time for the first sample suits only one file. Untick the others.");
    for (const row of left()) {
      row.element.scrollIntoView({ block: "nearest" });
      await row.send(name, options);
    }
    const outcome = `${wanted.length - left().length} of ${plural(wanted.length, "file")} stored`;
    if (!element.isConnected) return toast(`${name}: ${outcome}.`, left().length ? "bad" : "");
    if (!left().length) {
      toast(`${outcome}.`);
      return show(name);
    }
    get("/upload-quota").then((now) => fill(quota, quotaMeter(now)), () => {});
    fill(leave, wanted.some((row) => row.recording) && h("p", {}, button("Go to the study", () => show(name))));
    element.closest("dialog").addEventListener("close", refresh);
    throw new Error(`${outcome}. The others say why not. Correct them and press Upload again.`);
  };
  dialog("Upload recordings", form(fields, "Upload", submit), leave);
  document.querySelector("dialog").classList.add("wide");
}
