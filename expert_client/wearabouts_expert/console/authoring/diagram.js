// A network as a drawing: the activity on top, and each feature below its parents.

import { h } from "../dom.js";
import { title } from "../words.js";

export const ROOT = "activity";
const [WIDTH, HEIGHT, ACROSS, DOWN, MARGIN] = [168, 48, 196, 104, 12];

function reaches(edges, from, to, seen = new Set()) {
  if (from === to) return true;
  seen.add(from);
  return edges.some(([parent, child]) => parent === from && !seen.has(child) && reaches(edges, child, to, seen));
}

export function wordsFor(name) {
  const [source, ...rest] = name.split(".");
  return [title(rest.at(-1) ?? source), [source === "*" ? "every sensor" : source, ...rest.slice(0, -1)].join(", ")];
}

// Each feature has a column of its own, so that no link from the activity runs under another node.
function placesOf(names, edges) {
  const sound = edges.filter(([parent, child]) => !reaches(edges, child, parent));
  const depthOf = (name) => 1 + Math.max(0, ...sound.filter(([, child]) => child === name).map(([parent]) => depthOf(parent)));
  const places = new Map(names.map((name, column) => [name, { x: MARGIN + column * ACROSS, y: MARGIN + depthOf(name) * DOWN }]));
  return places.set(ROOT, { x: MARGIN + (Math.max(names.length - 1, 0) * ACROSS) / 2, y: MARGIN });
}

function route(from, to, isRoot) {
  const [x1, y1, x2] = [from.x + WIDTH / 2, from.y + HEIGHT, to.x + WIDTH / 2];
  if (isRoot) return `M${x1},${y1} C${x1},${y1 + 30} ${x2},${y1 + 10} ${x2},${y1 + DOWN - HEIGHT - 12} L${x2},${to.y - 2}`;
  const side = Math.sign(x2 - x1);
  if (to.y > from.y) return `M${x1},${y1} Q${x1},${to.y + HEIGHT / 2} ${x2 - side * (WIDTH / 2 + 2)},${to.y + HEIGHT / 2}`;
  const dip = y1 + 34 + 12 * side; // part of a cycle
  return `M${x1 + 20 * side},${y1} C${x1 + 20 * side},${dip} ${x2 - 40 * side},${dip} ${x2 - 40 * side},${to.y + HEIGHT + 2}`;
}

export function diagram({ features, edges }, chosen, onChoose) {
  const names = features.map((feature) => feature.name);
  const places = placesOf(names, edges);
  const arrow = ([parent, child], kind) => h("path.link", { class: kind, d: route(places.get(parent), places.get(child), parent === ROOT), "marker-end": "url(#arrow)" });
  const node = ([name, { x, y }]) => {
    const [first, second] = name === ROOT ? ["Activity", "what is to be told"] : wordsFor(name);
    const onkeydown = (event) => ["Enter", " "].includes(event.key) && (event.preventDefault(), onChoose(name));
    const properties = { class: name === ROOT && "root", role: "button", tabindex: 0, "aria-label": name, "aria-pressed": String(name === chosen) };
    return h(
      "g.node",
      { ...properties, transform: `translate(${x} ${y})`, onclick: () => onChoose(name), onkeydown },
      h("rect", { width: WIDTH, height: HEIGHT, rx: 10 }),
      h("text", { x: WIDTH / 2, y: 21 }, first.slice(0, 22)),
      h("text.second", { x: WIDTH / 2, y: 38 }, second.slice(0, 27)),
    );
  };
  const [width, height] = [["x", WIDTH], ["y", HEIGHT + 36]].map(([axis, size]) => Math.max(...[...places.values()].map((at) => at[axis])) + size + MARGIN);
  const head = h("marker", { id: "arrow", viewBox: "0 0 8 8", refX: 7, refY: 4, markerWidth: 6, markerHeight: 6, orient: "auto" }, h("path", { d: "M0,0 L8,4 L0,8 z", fill: "context-stroke" }));
  return h(
    "div.canvas",
    {},
    h(
      "svg",
      { viewBox: `0 0 ${width} ${height}`, style: { maxWidth: `${width}px`, minWidth: `${0.7 * width}px` }, role: "group", "aria-label": "The network" },
      h("defs", {}, head),
      names.map((name) => arrow([ROOT, name], "given")),
      edges.map((edge) => arrow(edge, reaches(edges, edge[1], edge[0]) && "wrong")),
      [...places].map(node),
    ),
  );
}
