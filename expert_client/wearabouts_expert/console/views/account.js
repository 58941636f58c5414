// Logging in, choosing a password, and one's own account.

import { login, post } from "../api.js";
import { button, card, dialog, field, form, h, heading, input, toast } from "../dom.js";
import { moment, nameOf } from "../words.js";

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

export function account({ user }) {
  const address = h("code", {}, `${location.origin}${location.pathname}`.replace(/\/$/, ""));
  return [
    heading(nameOf(user)),
    h("p.lead", {}, `You are logged in as ${user.username}, with the role ${user.role}.`),
    h(
      "div.columns",
      {},
      user.role === "patient" && card("Next", h("p", {}, "Open the Wearabouts program that reads your sensors. Log in there with this username and password. Your clinic's address is ", address, ".")),
    ),
  ];
}
