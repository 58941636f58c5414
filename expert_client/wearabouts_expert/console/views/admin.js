// What an admin sees: accounts and the audit log, and no health data.

import { get, path, post, remove } from "../api.js";
import { button, card, closeDialog, dialog, field, form, h, heading, input, select, table, toast } from "../dom.js";
import { title } from "../words.js";
import { showInvitation } from "./account.js";
import { auditCard, eraseButton } from "./privacy.js";

function add(refresh) {
  const fields = [
    field("Full name", input("full_name")),
    field("Username", input("username", { autocapitalize: "none", autocomplete: "off" })),
    field("Role", select([["expert", "Clinician"], ["researcher", "Researcher"], ["admin", "Admin"]], "expert", { name: "role" })),
    field("First password", input("password", { type: "password", minlength: 8, autocomplete: "new-password" })),
  ];
  const submit = async (given) => {
    await post("/users", given);
    closeDialog();
    refresh();
  };
  dialog("Add an account", form(fields, "Add", submit));
}

export async function accounts({ refresh }) {
  const row = (user, route = path`/users/${user.username}`) => [
    user.username,
    user.full_name ?? "–",
    title(user.role),
    h(
      "div.tools",
      {},
      user.role === "patient" && eraseButton(user, refresh),
      button("Password link", async () => showInvitation(await post(`${route}/invitation`))),
      button("Log out everywhere", () => remove(`${route}/tokens`).then(() => toast(`${user.username} is logged out.`))),
    ),
  ];
  return [
    heading("Accounts", button("Add account", () => add(refresh), { class: "primary" })),
    card("Everyone", table(["Username", "Name", "Role", ""], (await get("/users")).map((user) => row(user)))),
  ];
}

export async function audit(_, subject = "") {
  const onchange = ({ target }) => (location.hash = path`#/audit/${target.value.trim().toLowerCase()}`);
  const whose = h("input", { type: "search", value: subject, placeholder: "Whose username", "aria-label": "Whose username", onchange });
  return [heading("Audit log", whose), await auditCard(subject ? path`/audit?subject=${subject}&` : "/audit?", { ofEveryone: true })];
}
