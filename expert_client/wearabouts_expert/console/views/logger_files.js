// A logger that has come back: upload its file, check the preview, and add its days.

import { finished, get, path, post, remove, sendFile } from "../api.js";
import { badge, button, card, closeDialog, dialog, empty, field, fill, form, h, input, select, sentence, table, toast } from "../dom.js";
import { clock, dayName, dayOf, moment, percent, plural, title } from "../words.js";

export const FROM_A_FILE = "from an uploaded file";
const PLACEMENTS = [["waist", "Waist, hip or lower back"], ["chest", "Chest"], ["thigh", "Thigh"], ["wrist", "Wrist"]];
const FULL_BAR_MG = 300;

const wallTime = (instant, zone) => `${dayOf(instant, zone)}T${clock(instant, zone)}`;
const given = (values) => Object.fromEntries(Object.entries(values).filter(([, value]) => value));

// The same file gets the same id, so that sending it again goes on from where it stopped.
function idOf({ name, size, lastModified }) {
  const hash = [...name].reduce((total, letter) => (total * 31 + letter.codePointAt(0)) % 2 ** 32, 0);
  return [size, lastModified, hash].map((part) => Math.abs(part).toString(36)).join("-");
}

function progressLine() {
  const [words, bar] = [h("span"), h("progress", { max: 1, "aria-label": "Progress" })];
  const element = h("p.progress.soft", { role: "status", hidden: true }, bar, words);
  const show = (text, share) => {
    Object.assign(bar, { value: share });
    fill(words, `${sentence(text)}, ${percent(share)}`);
    element.hidden = false;
  };
  const wait = async (job) => finished(await job, (now) => show(now.message, now.progress));
  return { element, show, wait, during: (work) => (...values) => work(...values).finally(() => (element.hidden = true)) };
}

function movementStrip({ start, end, movement_mg: bars, worn_from: from, worn_until: until }, zone) {
  const middleOf = (index) => Date.parse(start) + ((index + 0.5) * (Date.parse(end) - Date.parse(start))) / bars.length;
  const bar = (mg, index) =>
    h("span", {
      class: (middleOf(index) < Date.parse(from) || middleOf(index) > Date.parse(until)) && "outside",
      title: moment(middleOf(index), zone),
      style: { height: mg === null ? 0 : `${Math.max(3, 100 * Math.min(1, Math.sqrt(mg / FULL_BAR_MG)))}%` },
    });
  return h("div", {}, h("div.movement", { role: "img", "aria-label": "Movement over the whole file" }, bars.map(bar)), h("small.spread", {}, h("span", {}, moment(start, zone)), h("span", {}, moment(end, zone))));
}

function confirm(page, file, options) {
  const { preview, name } = file;
  const [route, { zone }, progress] = [page.route + path`/logger-files/${file.id}`, page.patient, progressLine()];
  const [lacksPlace, lacksClock] = ["placement", "start"].map((each) => preview.needs.includes(each));
  const proposed = { worn_from: wallTime(preview.worn_from, zone), worn_until: wallTime(preview.worn_until, zone) };
  const wear = (label, key) => field(label, input(key, { type: "datetime-local", value: proposed[key] }));
  const places = [["", lacksPlace ? "Choose…" : preview.placements.map(title).join(", ")], ...(preview.placements.length === 1 ? PLACEMENTS : [])];
  const fields = [
    preview.warnings.map((warning) => h("p.note", {}, sentence(warning))),
    h(
      "div.row",
      {},
      field("Worn at", select(places, "", { name: "placement", required: lacksPlace }), lacksPlace && "The file does not say."),
      preview.zone && field("Zone of its clock", input("zone", { value: preview.zone }), "The file does not say."),
    ),
    lacksClock && field("It began recording at", input("start", { type: "datetime-local" }), "It has no clock, or a wrong one."),
    !lacksClock && [
      movementStrip(preview, zone),
      h("div.tools", {}, wear("Worn from", "worn_from"), wear("Worn until", "worn_until")),
      h("small", {}, "A logger moves in the post too, so check these against the movement above. Time outside them counts for nothing."),
    ],
    progress.element,
  ];
  const submit = async ({ placement, zone: clockZone, start, ...worn }) => {
    const chosen = { ...options, ...given({ placement, start, zone: clockZone !== preview.zone && clockZone }) };
    if (start || chosen.zone !== options.zone) {
      await progress.wait(post(`${route}/preview`, { name, options: chosen })); // its times have moved
      return confirm(page, await get(route), chosen);
    }
    const changed = Object.fromEntries(Object.entries(worn).filter(([key, time]) => time !== proposed[key]));
    const job = await progress.wait(post(`${route}/days`, { name, options: chosen, ...changed }));
    closeDialog();
    toast(`${job.message}.`);
    page.refresh();
  };
  dialog(name, form(fields, lacksClock ? "Continue" : "Add to their days", progress.during(submit)));
}

function upload(page) {
  const progress = progressLine();
  const fields = [
    field("File", input("file", { type: "file" }), "Axivity, ActiGraph, GENEActiv, CSV and others. If it breaks off, choose the same file again."),
    h(
      "details",
      {},
      h("summary", {}, "If it cannot be read"),
      h("div.row", {}, [["unit", "Unit (g, m/s2, mg)"], ["rate", "Rate in Hz"], ["columns", "Columns"], ["date_order", "Dates (dmy, mdy)"], ["member", "File in a zip"], ["encoding", "Encoding"]].map(([name, label]) => field(label, h("input", { name })))),
    ),
    progress.element,
  ];
  const submit = async ({ file: _, ...values }, element) => {
    const [[file], options] = [element.elements.file.files, given(values)];
    const route = page.route + path`/logger-files/${idOf(file)}`;
    await sendFile(route, file, (share) => progress.show("sending", share));
    await progress.wait(post(`${route}/preview`, { name: file.name, size_bytes: file.size, options }));
    confirm(page, await get(route), options);
  };
  dialog("Upload a logger's file", form(fields, "Upload and preview", progress.during(submit)));
}

function takeBack(page, file) {
  const submit = async () => {
    await remove(page.route + path`/logger-files/${file.id}`);
    closeDialog();
    page.refresh();
  };
  dialog(`Take back ${file.name ?? "this file"}?`, form(h("p", {}, "All that it added leaves their days. Live data and other files stay."), "Take it back", submit));
}

function fileRow(page, file) {
  const { address, isExpert, patient: { zone } } = page;
  const [first, last] = [file.days[0], file.days.at(-1)];
  const link = (to, text) => h("a", { href: `${address}/${to}` }, text);
  const resume = async () => {
    await finished(await post(page.route + path`/logger-files/${file.id}/preview`, { name: file.name }), () => {});
    confirm(page, await get(page.route + path`/logger-files/${file.id}`), {});
  };
  return [
    [file.name ?? "A file that has not been read", h("small", {}, `Uploaded ${moment(file.created, zone)}`)],
    file.added ? h("span", {}, link(`day/${first}`, `${dayName(first)} to ${dayName(last, { year: "numeric" })}`), h("small", {}, `${plural(file.days.length, "day")}, ${file.preview.placements.map(title).join(", ").toLowerCase()}`)) : badge("Not added yet", "warn"),
    file.falls.length ? h("span", {}, file.falls.map((time) => h("div", {}, link(`day/${dayOf(time, zone)}`, moment(time, zone))))) : "–",
    h(
      "div.tools",
      {},
      file.added && [h("a.button", { href: `${address}/report/${last}` }, "See the report"), h("a.button", { href: `${address}/trends/${first}/${last}` }, "See the trends")],
      isExpert && [!file.added && file.preview && button("Continue", resume), button("Take back…", () => takeBack(page, file))],
    ),
  ];
}

export async function loggerFiles(page) {
  const files = await get(`${page.route}/logger-files`);
  const none = empty("No file has been uploaded", "A logger's file becomes their days, trends and report. It needs no scenario.");
  return card(
    ["Loggers' files", page.isExpert && button("Upload a file", () => upload(page), { class: "primary" })].filter(Boolean),
    files.length ? table(["File", "Days", "Possible falls", ""], files.map((file) => fileRow(page, file))) : none,
    files.some((file) => file.falls.length) && h("small", {}, "A fall in a file is in the past, so it raises no alert."),
  );
}
