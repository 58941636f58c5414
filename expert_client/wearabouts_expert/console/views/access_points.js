// The access points and beacons that have gone or are new since a patient's places were taught.

import { get } from "../api.js";
import { badge, h } from "../dom.js";
import { ago, plural } from "../words.js";

const KINDS = { wifi: "Wi-Fi access point", beacons: "Bluetooth beacon" };

function goneLine({ source, context, since }) {
  const words = ` The ${KINDS[source]} that was strongest in ${context.replaceAll("_", " ")} was first missed ${ago(since)}. Places are told without it, and may be less exact.`;
  return h("p.soft", {}, badge(source === "wifi" ? "Access point gone" : "Beacon gone", "warn"), words);
}

function newLine(source, count) {
  const words = ` ${plural(count, `new ${KINDS[source]}`)} can be heard, and will be used once the places are taught again.`;
  return h("p.soft", {}, badge(source === "wifi" ? "New access point" : "New beacon", ""), words);
}

export async function accessPointChanges(route) {
  const changes = await get(`${route}/access-point-changes`);
  const newCounts = Object.keys(KINDS).map((source) => [source, changes.filter((each) => each.change === "new" && each.source === source).length]);
  return [...changes.filter((each) => each.change === "gone").map(goneLine), ...newCounts.filter(([, count]) => count).map(([source, count]) => newLine(source, count))];
}
