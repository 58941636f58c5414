// Says that a scenario was changed or removed while a draft of it was open.

import { get, path } from "../api.js";
import { button, h } from "../dom.js";
import { moment } from "../words.js";

const PARTS = { name: "the name", description: "the description", contexts: "places and activities", goals: "goals", alerts: "alerts" };

function changedParts(before, after) {
  const changed = Object.keys(after).filter((key) => JSON.stringify(before[key]) !== JSON.stringify(after[key]));
  return [...new Set(changed.map((key) => PARTS[key] ?? "other settings"))];
}

function notice(title, story, action) {
  return h("section.card.stale.stack", { tabindex: -1 }, h("h2", {}, title), h("p", {}, story), h("p", {}, "Your draft is kept below, and has not been prescribed to this patient."), h("div", {}, action));
}

// `rebase` is given the version that the draft is to replace, or 0 for none.
export async function staleNotice({ id }, basedOn, rebase) {
  const versions = await get(path`/scenarios/${id}/versions`).catch((error) => {
    if (error.code !== "not_found") throw error;
  });
  if (!versions) return notice("This scenario was removed", "Someone removed it while you were editing.", button("Prescribe it again…", () => rebase(0)));
  const latest = versions.at(-1);
  const parts = changedParts(versions.find(({ version }) => version === basedOn)?.scenario ?? {}, latest.scenario);
  const story = `${latest.author} prescribed version ${latest.version} on ${moment(latest.created)}. Changed since you began: ${parts.join(", ") || "nothing"}.`;
  return notice("This scenario was changed while you were editing", story, button(`Replace version ${latest.version} with my draft…`, () => rebase(latest.version)));
}
