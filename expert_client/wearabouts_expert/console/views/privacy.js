// The audit log, and a patient's export and erasure.

import { download, get, path, remove } from "../api.js";
import { badge, button, card, closeDialog, dialog, field, fill, form, h, input, table, toast } from "../dom.js";
import { moment, nameOf, title } from "../words.js";

const PAGE = 15;

export const archiveButton = ({ username }) => button("Download all data", () => download(path`/patients/${username}/archive`, `${username}.zip`));

export function eraseButton(user, done) {
  const erase = async ({ typed }) => {
    if (typed.trim().toLowerCase() !== user.username) throw new Error("That is not their username.");
    await remove(path`/patients/${user.username}`);
    closeDialog();
    toast(`${nameOf(user)} is erased.`);
    done();
  };
  const fields = [
    h("p", {}, "Their account, signals, results and models go for good. Others' models that learnt from them are rebuilt without them."),
    field(`Type ${user.username} to confirm`, input("typed", { autocomplete: "off", autocapitalize: "none" })),
  ];
  return button("Erase…", () => dialog(`Erase ${nameOf(user)}?`, form(fields, "Erase for good", erase)), { class: "bad" });
}

// `route` ends where a query's next part can go.
export async function auditCard(route, { ofEveryone = false } = {}) {
  const [entries, list] = [[], h("div")];
  const row = (entry) => [moment(entry.time), entry.actor, h("span", {}, badge(entry.changed ? "Changed" : "Read", entry.changed && "warn"), " ", title(entry.action)), ...(ofEveryone ? [entry.subject] : [])];
  const more = async () => {
    const page = await get(`${route}limit=${PAGE}${entries.length ? `&before=${entries.at(-1).id}` : ""}`);
    entries.push(...page);
    const columns = ["When", "Who", "What", ...(ofEveryone ? ["Whose"] : [])];
    fill(list, entries.length ? table(columns, entries.map(row)) : h("p.soft", {}, "Nothing yet."), page.length === PAGE && button("Older", more));
  };
  await more();
  return card("Who has read or changed data", list);
}
