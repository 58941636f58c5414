// One patient's tabs. A patient who logs in sees their own, with nothing to change.

import { get, path } from "../api.js";
import { h, heading } from "../dom.js";
import { nameOf } from "../words.js";
import { day } from "./day.js";
import { live } from "./live.js";
import { plan } from "./plan.js";
import { report } from "./report.js";
import { trends } from "./trends.js";

const TABS = { day: [day, "Day"], live: [live, "Live"], trends: [trends, "Trends"], report: [report, "Report"], plan: [plan, "Plan"] };

export async function patient(page, username, tab, ...parts) {
  const isExpert = page.user.role === "expert";
  const user = isExpert ? (await get("/patients")).find((each) => each.username === username) : page.user;
  if (!user) throw new Error("You have no such patient.");
  const names = Object.keys(TABS).filter((name) => isExpert || name !== "plan");
  const here = names.includes(tab) ? tab : "day";
  const address = path`#/patient/${user.username}`;
  const link = (name) => h("a", { href: `${address}/${name}`, "aria-current": name === here && "page" }, TABS[name][1]);
  return [
    h("div.screen-only", {}, heading(nameOf(user), h("span.soft", {}, user.zone)), h("nav.tabs", { "aria-label": "Patient" }, names.map(link))),
    await TABS[here][0]({ ...page, patient: user, route: path`/patients/${user.username}`, address, isExpert }, ...parts),
  ];
}
