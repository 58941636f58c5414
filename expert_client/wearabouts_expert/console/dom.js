// Elements and the controls that views share. A string only ever becomes text, never markup.

const SVG_TAGS = new Set(["svg", "g", "rect", "path", "line", "text", "title", "defs", "marker", "pattern"]);
const TOAST_MS = 6000;
let toastTimer;

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

export function h(tag, { style = {}, ...properties } = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = SVG_TAGS.has(name)
    ? document.createElementNS("http://www.w3.org/2000/svg", name)
    : document.createElement(name);
  for (const [key, value] of Object.entries(properties)) {
    if (key.startsWith("on")) element[key] = value;
    else if (value !== false && value != null) element.setAttribute(key, value === true ? "" : value);
  }
  element.classList.add(...classes);
  Object.assign(element.style, style); // the content security policy forbids the attribute
  element.append(...present(children));
  return element;
}

export const fill = (element, ...children) => element.replaceChildren(...present(children));
export const sentence = (text) => text.replace(/^./u, (first) => first.toUpperCase());

export function toast(text, tone = "") {
  const place = document.getElementById("toast");
  fill(place, h("p", { class: tone }, sentence(text)));
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => fill(place), TOAST_MS);
}

// It cannot be pressed twice, and says why if it fails.
export function button(text, action, properties = {}) {
  let busy = false;
  const onclick = async (event) => {
    if (busy) return;
    busy = true;
    try {
      await action(event);
    } catch (error) {
      toast(error.message, "bad");
    }
    busy = false;
  };
  return h("button", { type: "button", onclick, ...properties }, text);
}

export const field = (label, control, hint) => h("label.field", {}, h("span", {}, label), control, hint && h("small", {}, hint));
export const input = (name, properties = {}) => h("input", { name, required: true, ...properties });
export const badge = (text, tone = "") => h("span.badge", { class: tone }, text);
export const empty = (title, ...more) => h("div.empty", {}, h("strong", {}, title), more.map((part) => h("p", {}, part)));
export const heading = (text, ...tools) => h("div.heading", {}, h("h1", { tabindex: -1 }, text), h("div.tools", {}, tools));

export function card(title, ...children) {
  const [text, ...tools] = [title].flat();
  return h("section.card", {}, h("div.heading", {}, h("h2", {}, text), tools.length > 0 && h("div.tools", {}, tools)), children);
}

export function select(options, chosen, properties = {}) {
  const option = ([value, text]) => h("option", { value, selected: value === (chosen ?? "") }, text);
  return h("select", properties, options.map((each) => option(Array.isArray(each) ? each : [each, each])));
}

export function checkbox(label, checked, onchange, properties = {}) {
  const box = h("input", { type: "checkbox", checked, onchange: () => onchange(box.checked), ...properties });
  return h("label.check", {}, box, h("span", {}, label));
}

export function form(fields, verb, submit) {
  const problem = h("p.problem", { role: "alert" });
  const send = h("button.primary", {}, verb);
  const onsubmit = async (event) => {
    event.preventDefault();
    send.disabled = true;
    fill(problem);
    try {
      await submit(Object.fromEntries(new FormData(event.target)), event.target);
    } catch (error) {
      fill(problem, sentence(error.message));
    }
    send.disabled = false;
  };
  return h("form.stack", { onsubmit }, fields, problem, h("div", {}, send));
}

export function dialog(title, ...children) {
  closeDialog();
  const close = button("Close", closeDialog, { class: "quiet" });
  const element = h("dialog", { "aria-label": title, onclose: () => element.remove() }, card([title, close], children));
  document.body.append(element);
  element.showModal();
  element.querySelector("input, select, textarea")?.focus();
}

export function closeDialog() {
  document.querySelector("dialog")?.close();
  document.querySelector("dialog")?.remove();
}

// On a phone each row becomes a block, with the columns' names beside the cells.
export function table(columns, rows, kind = "stacking") {
  const cell = (content, index) => h(index ? "td" : "th", { scope: !index && "row", "data-column": columns[index] }, content);
  const head = h("thead", {}, h("tr", {}, columns.map((name) => h(name ? "th" : "td", { scope: name && "col" }, name))));
  const body = h("tbody", {}, rows.map((row) => h("tr", {}, row.map(cell))));
  return h("div.scroll", { tabindex: kind !== "stacking" && 0 }, h("table", { class: kind }, head, body));
}

export function meter(value, most, label, tone = "") {
  const width = `${Math.min(100, (100 * value) / most)}%`;
  return h("span.meter", { role: "img", "aria-label": label }, h("span", { class: tone, style: { width } }));
}

export function tiles(figures) {
  const tile = ([name, value, note]) => h("div", {}, h("dt", {}, name), h("dd", {}, value ?? "–", note && h("small", {}, note)));
  return h("dl.tiles", {}, figures.map(tile));
}
