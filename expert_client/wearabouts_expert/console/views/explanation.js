// Why one window got its answer.

import { get } from "../api.js";
import { signalChart } from "../charts.js";
import { dialog, h, meter, sentence, table } from "../dom.js";
import { clock, doing, percent, place, title } from "../words.js";

const figure = (value) => Number(value.toPrecision(2)).toLocaleString();

export function chanceList(chances) {
  const likeliest = Object.entries(chances).sort((a, b) => b[1] - a[1]).slice(0, 4);
  const item = ([name, chance]) => h("li", {}, h("span", {}, title(name)), meter(chance, 1, percent(chance)), h("span", {}, percent(chance)));
  return h("ul.chances", {}, likeliest.map(item));
}

export async function explain({ route, patient }, { sequence }) {
  const { result, runner_up: other, members, aspects, evidence, signal } = await get(`${route}/results/${sequence}/explanation`);
  const best = (chances) => Object.entries(chances).reduce((a, b) => (b[1] > a[1] ? b : a));
  const views = Object.entries(members).map(([name, chances]) => `${title(name)}: ${best(chances)[0]}, ${percent(best(chances)[1])}`);
  const votes = Object.entries(result.context_votes).map(([name, vote]) => `${title(name)}: ${vote.answer ?? "nowhere known"}`);
  const row = (item) => [[item.description, h("small", {}, item.feature)], ...[item.value, item.usual, item.usual_for_runner_up].map(figure)];
  dialog(
    `${doing(result)} at ${clock(result.start, patient.zone, "medium")}`,
    result.reason && h("p", {}, `${sentence(result.reason)}.`),
    h(
      "div.columns",
      {},
      h("div", {}, h("h3", {}, "Where"), result.context ? chanceList(result.context_probabilities) : h("p", {}, place(result)), h("small", {}, votes.join(". "))),
      result.activity && h("div", {}, h("h3", {}, "What"), chanceList(result.activity_probabilities), h("small", {}, views.join(". "))),
      result.posture && h("div", {}, h("h3", {}, "Posture"), chanceList(result.posture_probabilities)),
    ),
    h("p.soft", {}, "The place decides which activities are possible, and so does the posture. The moments just before count too."),
    evidence.length > 0 && [
      h("h3", {}, `What made it ${result.activity} and not ${other}`),
      h("div.reasons", {}, chanceList(aspects)),
      h("details", {}, h("summary", {}, "The measurements"), table(["Measure", "Here", `Usual for ${result.activity}`, `Usual for ${other}`], evidence.map(row), "figures")),
    ],
    Object.keys(signal).length ? [h("h3", {}, "The signal"), signalChart(signal)] : h("p.soft", {}, "The signal is not on the server: the patient sends results only, or it is no longer kept."),
  );
  document.querySelector("dialog").classList.add("wide");
}
