// Alerts: the alarm that shows on every view, the list, and webhooks.

import { follow, get, path, post, remove } from "../api.js";
import { badge, button, card, closeDialog, dialog, empty, field, fill, form, h, heading, input, table } from "../dom.js";
import { ago, dayOf, moment, nameOf, plural } from "../words.js";

const KINDS = { fall: "Fall", immobile: "Immobile", silent: "Silent", flat_sensor: "Sensor", missed_goal: "Goal" };
const isUrgent = (alert) => ["fall", "immobile"].includes(alert.kind);
const usersByName = async () => new Map((await get("/patients")).map((user) => [user.username, user]));

export const onAlerts = (signal, listener) => addEventListener("alerts", listener, { signal });

function acknowledge(alert, user) {
  const submit = async (given) => {
    await post(path`/alerts/${alert.id}/acknowledgement`, given);
    closeDialog();
  };
  dialog(
    "Acknowledge alert",
    h("p", {}, h("strong", {}, nameOf(user)), `: ${alert.message}`, h("small", {}, `${moment(alert.time, user.zone)}, their time`)),
    form(field("What was done (optional)", h("textarea", { name: "note", rows: 3, maxlength: 2000 })), "Acknowledge", submit),
  );
}

export function watchAlerts(alarm, signal) {
  let known = null;
  let drawing = Promise.resolve();
  const draw = async (open) => {
    const users = open.length ? await usersByName() : null;
    const ids = open.map((alert) => alert.id).join();
    if (known !== null && known !== ids) dispatchEvent(new Event("alerts"));
    known = ids;
    const first = open.find(isUrgent) ?? open[0];
    const user = first && users.get(first.patient);
    const banner = user && h(
      "div.banner",
      { class: isUrgent(first) && "urgent" },
      h("span", {}, h("strong", {}, nameOf(user)), ` ${first.message}, ${ago(first.time)}`),
      h("span.tools", {}, open.length > 1 && h("a", { href: "#/alerts" }, `${open.length - 1} more`), button("Acknowledge", () => acknowledge(first, user))),
    );
    if (!signal.aborted) fill(alarm, banner);
  };
  const onData = (open) => (drawing = drawing.then(() => draw(open)).catch(() => {}));
  const onLink = (linked) => linked || fill(alarm, h("div.banner", {}, "The server cannot be reached, so new alerts will not show. Trying again."));
  follow(() => "/alerts/stream", signal, onData, onLink);
}

function alertTable(alerts, users) {
  const row = (alert, user = users.get(alert.patient)) => [
    h("a", { href: path`#/patient/${user.username}/day/${dayOf(Date.parse(alert.time) - 1000, user.zone)}` }, nameOf(user)),
    h("span", {}, badge(KINDS[alert.kind], alert.acknowledged ? "" : isUrgent(alert) ? "bad" : "warn"), " ", alert.message),
    moment(alert.time, user.zone),
    alert.acknowledged
      ? h("span", {}, `Seen by ${alert.acknowledged_by}`, h("small", {}, alert.note))
      : button("Acknowledge", () => acknowledge(alert, user)),
  ];
  return table(["Patient", "Alert", "Their time", ""], alerts.map((alert) => row(alert)));
}

function addWebhook(refresh) {
  const submit = async (given) => {
    const { secret } = await post("/webhooks", given);
    dialog("Webhook added", field("Its signing secret", h("input", { readonly: true, value: secret }), "Give it to the receiver. It is not shown again."));
    refresh();
  };
  dialog("Add a webhook", form(field("Address", input("url", { type: "url" }), "Only addresses that your admin has allowed."), "Add", submit));
}

function webhookCard(hooks, refresh) {
  const state = ([last]) => (last ? `${last.state}: ${last.outcome || "not tried yet"}, ${plural(last.attempts, "attempt")}` : "Nothing sent yet");
  const row = (hook) => [hook.url, state(hook.deliveries), button("Remove", () => remove(path`/webhooks/${hook.id}`).then(refresh))];
  return card(
    ["Send alerts on", button("Add webhook", () => addWebhook(refresh))],
    hooks.length ? table(["Address", "Latest", ""], hooks.map(row)) : h("p.soft", {}, "A webhook passes each alert to a pager or a ward system."),
  );
}

export async function alerts({ signal, refresh }) {
  onAlerts(signal, refresh);
  const [open, all, hooks] = await Promise.all(["/alerts", "/alerts?acknowledged=true", "/webhooks"].map(get));
  const users = await usersByName();
  const done = all.filter((alert) => alert.acknowledged).slice(0, 50);
  return [
    heading("Alerts"),
    card("Open", open.length ? alertTable(open.toSorted((a, b) => isUrgent(b) - isUrgent(a)), users) : empty("Nothing is waiting for you")),
    done.length > 0 && card("Acknowledged", alertTable(done, users)),
    webhookCard(hooks, refresh),
  ];
}
