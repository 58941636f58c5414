// Draw a context's network: add features, link and unlink them, and set priors.

import { button, field, fill, h, select, table, toast } from "../dom.js";
import { title } from "../words.js";
import { activitiesIn, number } from "./controls.js";
import { diagram, ROOT } from "./diagram.js";

const hands = new WeakMap(); // by network: the chosen node, and whether a link is being drawn
const numbersIn = (text) => text.split(/[\s,;]+/).filter(Boolean).map((part) => (Number.isNaN(Number(part)) ? part : Number(part)));

function featureAdder(edit, network, hand) {
  const placement = h("input", { value: hand.placement, list: "placements", oninput: () => (hand.placement = placement.value) });
  const [signal, about] = [select([]), h("small")];
  const describe = () => {
    const { signals, description } = edit.features.find((each) => each.name === feature.value);
    fill(signal, signals.map((name) => h("option", { selected: name === "magnitude" }, name)));
    fill(about, description);
  };
  const feature = select(edit.features.map(({ name }) => [name, title(name)]), "std", { onchange: describe });
  const add = () => {
    const name = [placement.value.trim().toLowerCase(), signal.value !== "value" && signal.value, feature.value].filter(Boolean).join(".");
    if (network.features.some((each) => each.name === name)) return toast(`${name} is in the network already.`, "bad");
    network.features.push({ name, bins: null, cuts: null, prior: {} });
    return edit.reshaped(Object.assign(hand, { chosen: name, linking: false }));
  };
  describe();
  return h("div", {}, h("div.row.ends", {}, field("Sensor", placement), field("Feature", feature), field("Signal", signal), button("Add feature", add)), about);
}

// A row for each activity, with a box whose text is turned into its entry in `owner`.
function priorTable(edit, activities, column, owner, placeholder, read) {
  const box = (name) => h("input", {
    value: [owner[name] ?? []].flat().join(", "),
    placeholder,
    "aria-label": `${column}: ${name}`,
    oninput: ({ target }) => edit.changed(target.value.trim() ? (owner[name] = read(target.value)) : delete owner[name]),
  });
  return table(["Activity", column], activities.map((name) => [title(name), box(name)]), "close");
}

function featureInspector(edit, network, activities, hand, node) {
  const drop = () => {
    network.features = network.features.filter((other) => other !== node);
    network.edges = network.edges.filter((edge) => !edge.includes(node.name));
    edit.reshaped(Object.assign(hand, { chosen: ROOT, linking: false }));
  };
  const link = button(hand.linking ? "Cancel link" : "Link to…", () => edit.reshaped((hand.linking = !hand.linking)), { disabled: network.features.length < 2 });
  const cuts = h("input", { value: node.cuts?.join(", "), oninput: () => edit.changed((node.cuts = cuts.value.trim() ? numbersIn(cuts.value) : null)) });
  return [
    h("div.spread", {}, h("strong", {}, node.name), h("div.tools", {}, link, button("Remove feature", drop))),
    hand.linking
      ? h("p.note", {}, "Now choose the feature that depends on this one.")
      : h(
          "div.columns",
          {},
          h("div.stack", {}, number(edit, "Bins", node, "bins", "Of equal width. Empty lets training decide."), field("Or cut at", cuts, "Such as 0.1, 0.2, 0.35")),
          priorTable(edit, activities, "Prior counts by bin", node.prior, "Such as 2, 5, 2, 1", numbersIn),
        ),
  ];
}

export function networkPanel(edit, context) {
  const { network } = context;
  if (!network) {
    const begin = () => edit.reshaped((context.network = { features: [], edges: [], priors: {} }));
    return h("div.spread", {}, h("small", {}, "Uses the default network, which is usually the most accurate."), button("Draw a network", begin, { class: "quiet" }));
  }
  if (!hands.has(network)) hands.set(network, { chosen: ROOT, linking: false, placement: "waist" });
  const [hand, activities] = [hands.get(network), activitiesIn(edit.draft, context)];
  for (const priors of [network.priors, ...network.features.map((node) => node.prior)]) {
    for (const name of Object.keys(priors)) if (!activities.includes(name)) delete priors[name];
  }
  const choose = (name) => {
    if (hand.linking && ![ROOT, hand.chosen].includes(name)) network.edges.push([hand.chosen, name]);
    edit.reshaped(Object.assign(hand, { chosen: name, linking: false }));
  };
  const node = network.features.find((each) => each.name === hand.chosen);
  const unlink = (edge, index) => h("li", {}, edge.join(" → "), button("×", () => edit.reshaped(network.edges.splice(index, 1)), { "aria-label": `Unlink ${edge.join(" from ")}` }));
  return h(
    "div.network.stack",
    {},
    h("div.spread", {}, h("h3", {}, "Network"), button("Use the default", () => edit.reshaped((context.network = null)), { class: "quiet" })),
    featureAdder(edit, network, hand),
    diagram(network, hand.chosen, choose),
    network.edges.length > 0 && h("div.chips", {}, h("ul", { "aria-label": "Links" }, network.edges.map(unlink))),
    h(
      "div.inspector.stack",
      {},
      node
        ? featureInspector(edit, network, activities, hand, node)
        : [h("small", {}, network.features.length ? "Choose a feature to link it, or to set its bins." : "With no feature added, the default set is used."), priorTable(edit, activities, "How common here", network.priors, "1", (text) => numbersIn(text)[0])],
    ),
  );
}
