// One patient's tabs. A patient who logs in sees their own, with nothing to change.

import { get, path } from "../api.js";
import { badge, fill, h, heading } from "../dom.js";
import { nameOf, title } from "../words.js";
import { accessPointChanges } from "./access_points.js";
import { day } from "./day.js";
import { live } from "./live.js";
import { loggerFiles } from "./logger_files.js";
import { plan } from "./plan.js";
import { report } from "./report.js";
import { trends } from "./trends.js";

const FALL_WATCH_MS = 10_000;
const TABS = { day: [day, "Day"], live: [live, "Live"], trends: [trends, "Trends"], report: [report, "Report"], files: [loggerFiles, "Files"], plan: [plan, "Plan"] };

async function fallWatch(route, signal) {
  const line = h("p.soft", { role: "status" });
  let shown;
  const draw = async () => {
    const { watched, reason } = await get(`${route}/fall-watch`);
    if (reason !== shown) fill(line, watched ? badge("Falls are watched", "good") : [badge("Falls not watched", "warn"), ` ${title(reason)}.`]);
    shown = reason;
  };
  await draw();
  const timer = setInterval(() => (signal.aborted ? clearInterval(timer) : draw().catch(() => {})), FALL_WATCH_MS);
  return line;
}

export async function patient(page, username, tab, ...parts) {
  const isExpert = page.user.role === "expert";
  const user = isExpert ? (await get("/patients")).find((each) => each.username === username) : page.user;
  if (!user) throw new Error("You have no such patient.");
  const names = Object.keys(TABS).filter((name) => isExpert || name !== "plan");
  const here = names.includes(tab) ? tab : "day";
  const address = path`#/patient/${user.username}`;
  const route = path`/patients/${user.username}`;
  const link = (name) => h("a", { href: `${address}/${name}`, "aria-current": name === here && "page" }, TABS[name][1]);
  return [
    h("div.screen-only", {}, heading(nameOf(user), h("span.soft", {}, user.zone)), await fallWatch(route, page.signal), await accessPointChanges(route), h("nav.tabs", { "aria-label": "Patient" }, names.map(link))),
    await TABS[here][0]({ ...page, patient: user, route, address, isExpert }, ...parts),
  ];
}
