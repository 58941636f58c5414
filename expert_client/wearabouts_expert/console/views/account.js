// Logging in, choosing a password, and one's own account.

import { get, login, path, post, put } from "../api.js";
import { button, card, checkbox, dialog, field, form, h, heading, input, toast } from "../dom.js";
import { moment, nameOf } from "../words.js";
import { archiveButton, auditCard } from "./privacy.js";

const newPassword = (label) => field(label, input("password", { type: "password", minlength: 8, autocomplete: "new-password" }), "At least 8 characters.");
const alone = (title, ...children) => h("div.alone.card", {}, heading(title), children);

export function logIn() {
  const fields = [
    field("Username", input("username", { autocomplete: "username", autocapitalize: "none" })),
    field("Password", input("password", { type: "password", autocomplete: "current-password" })),
  ];
  return alone("Log in", form(fields, "Log in", async (given) => login.set(await post("/login", given))));
}

export function welcome(_, code) {
  const accept = async ({ password }) => {
    const token = await post("/invitations/accept", { code, password });
    history.replaceState(null, "", "#/account");
    login.set(token);
  };
  return alone("Welcome", h("p", {}, "Choose a password. No one else will know it."), form(newPassword("Password"), "Save password", accept));
}

export function showInvitation({ user, code, expires }) {
  const link = h("input", { readonly: true, value: `${location.origin}${location.pathname}#/welcome/${code}`, onfocus: () => link.select() });
  const copy = () => navigator.clipboard.writeText(link.value).then(() => toast("Copied."));
  dialog(
    `Link for ${nameOf(user)}`,
    field("Give them this link", link, `With it they choose the password of ${user.username}. It works once, until ${moment(expires)}.`),
    navigator.clipboard && h("p", {}, button("Copy link", copy, { class: "primary" })),
  );
}

export function zoneField() {
  const zones = h("datalist", { id: "zones" }, Intl.supportedValuesOf("timeZone").map((value) => h("option", { value })));
  const value = Intl.DateTimeFormat().resolvedOptions().timeZone;
  return [field("Time zone", input("zone", { list: "zones", value }), "Where they live. It defines their day."), zones];
}

function consentCard(user) {
  const set = (consents) => put("/me/consent", { consents }).then(() => toast(consents ? "Thank you." : "Withdrawn."), (error) => toast(error.message, "bad"));
  return card(
    "Your data",
    checkbox("Help other patients and research", user.consents, set),
    h("p.soft", {}, "Your training recordings may start others off, and researchers may see your results without your name. If you withdraw, your share is taken out of the models on this server."),
    archiveButton(user),
    h("p.soft", {}, "To have it all erased, ask your clinic."),
  );
}

export async function account() {
  const user = await get("/me");
  const change = async ({ current, password }) => {
    login.set(await put("/me/password", { current, new: password }));
    toast("Changed. You are logged out everywhere else.");
  };
  const fields = [field("Present password", input("current", { type: "password", autocomplete: "current-password" })), newPassword("New password")];
  const address = h("code", {}, `${location.origin}${location.pathname}`.replace(/\/$/, ""));
  const isPatient = user.role === "patient";
  return [
    heading(nameOf(user)),
    h("p.lead", {}, `Logged in as ${user.username} (${user.role}).`),
    isPatient && card("Getting started", h("p", {}, "Open the Wearabouts program that reads your sensors, and log in there as ", h("code", {}, user.username), ". Your clinic's address is ", address, ".")),
    h("div.columns", {}, card("Password", form(fields, "Change password", change)), isPatient && consentCard(user)),
    isPatient && (await auditCard(path`/patients/${user.username}/audit?`)),
  ];
}
