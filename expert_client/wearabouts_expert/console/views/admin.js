// What an admin sees: accounts, and no health data.

import { get, path, post, remove } from "../api.js";
import { button, card, closeDialog, dialog, field, form, h, heading, input, select, table, toast } from "../dom.js";
import { title } from "../words.js";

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
  const row = ({ username, full_name: name, role }) => [
    username,
    name ?? "–",
    title(role),
    h("div.tools", {}, button("Log out everywhere", () => remove(path`/users/${username}/tokens`).then(() => toast(`${username} is logged out.`)))),
  ];
  return [
    heading("Accounts", button("Add account", () => add(refresh), { class: "primary" })),
    card("Everyone", table(["Username", "Name", "Role", ""], (await get("/users")).map(row))),
  ];
}
