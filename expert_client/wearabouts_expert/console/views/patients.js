// The expert's patients, with those who need attention first.

import { get, path, post } from "../api.js";
import { badge, button, dialog, empty, field, fill, form, h, heading, input, table } from "../dom.js";
import { ago, count, dayName, doing, nameOf, percent, place, plural, sum, title, wasMeasured } from "../words.js";
import { showInvitation, zoneField } from "./account.js";
import { onAlerts } from "./alerts.js";

const REFRESH_MS = 30_000;
const TONES = { "Possible fall": "bad", Immobile: "bad", "No scenario": "", "Not trained yet": "", Invited: "" };

function add(reload) {
  const fields = [
    field("Full name", input("full_name", { autocomplete: "off" })),
    field("Username", input("username", { autocapitalize: "none", autocomplete: "off", pattern: "[A-Za-z0-9][A-Za-z0-9._@\\-]*" }), "Letters and digits, with no spaces."),
    zoneField(),
  ];
  const submit = async (given) => {
    showInvitation(await post("/invitations", given));
    await reload();
  };
  dialog("Add a patient", form(fields, "Add and invite", submit));
}

function weekOfSteps(steps) {
  const most = Math.max(...steps, 1);
  const bar = (value) => h("span", { class: value === null && "none", style: { height: `${Math.max(8, (100 * value) / most)}%` } });
  const label = `Steps on the last seven days: ${steps.map((value) => value ?? "no data").join(", ")}`;
  return steps.some((value) => value !== null) ? h("span.spark", { role: "img", "aria-label": label }, steps.map(bar)) : "–";
}

function row({ patient, attention, scenarios, latest, today, week_steps: steps, adherence, fall_watch: falls, uploaded_until: uploads }) {
  const [met, missed] = ["met_days", "missed_days"].map((name) => sum(adherence.map((goal) => goal[name])));
  const href = path`#/patient/${patient.username}/${latest ? "day" : uploads ? "files" : "plan"}`;
  return [
    [h("a", { href }, nameOf(patient)), h("small", {}, scenarios.join(", "))],
    [
      h("span.badges", {}, attention.length ? attention.map((text) => badge(text, TONES[text] ?? "warn")) : badge("No concerns", "good")),
      attention.includes("Falls not watched") && h("small", {}, title(falls.reason)),
    ],
    latest ? h("span", {}, doing(latest), h("small", {}, `${place(latest)}, ${ago(latest.end)}`)) : uploads ? `A file, until ${dayName(uploads)}` : "–",
    wasMeasured(today) && !today.not_measured.steps ? count(today.steps) : "–",
    weekOfSteps(steps),
    met + missed ? percent(met / (met + missed)) : "–",
  ];
}

export async function patients({ signal }) {
  const [list, lead] = [h("section.card"), h("p.lead")];
  const search = h("input", { type: "search", placeholder: "Find a patient", "aria-label": "Find a patient", oninput: () => draw() });
  let statuses;
  const draw = () => {
    const wanted = search.value.trim().toLowerCase();
    const shown = statuses.filter(({ patient }) => `${patient.username} ${patient.full_name ?? ""}`.toLowerCase().includes(wanted));
    const nobody = statuses.length ? empty("No one by that name") : empty("No patients yet", "Add one, then prescribe a scenario or upload a logger's file, and their days will show here.");
    search.hidden = !statuses.length;
    fill(lead, statuses.length > 0 && `${plural(statuses.length, "patient")}, ${statuses.filter((status) => status.open_alerts).length} with an open alert.`);
    fill(list, shown.length ? table(["Patient", "Attention", "Last seen", "Steps today", "Last 7 days", "Goals met"], shown.map(row)) : nobody);
  };
  const reload = async () => {
    statuses = await get("/overview");
    draw();
  };
  await reload();
  const quietly = () => signal.aborted || reload().catch(() => {});
  const timer = setInterval(() => (signal.aborted ? clearInterval(timer) : list.contains(document.activeElement) || quietly()), REFRESH_MS);
  onAlerts(signal, quietly);
  return [heading("Patients", search, button("Add patient", () => add(reload), { class: "primary" })), lead, list];
}
