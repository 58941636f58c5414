// Controls that are tied to one value of the draft.
// `edit.changed()` checks the draft; `edit.reshaped()` also draws the form again.

import { button, checkbox, field, h, select } from "../dom.js";

export function text(edit, label, owner, key, properties = {}) {
  const oninput = ({ target }) => edit.changed((owner[key] = target.value));
  return field(label, h("input", { value: owner[key], oninput, ...properties }));
}

// An empty box is null, which switches a limit off.
export function number(edit, label, owner, key, hint) {
  const oninput = ({ target }) => edit.changed((owner[key] = target.value === "" ? null : Number(target.value)));
  return field(label, h("input", { type: "number", step: "any", value: owner[key], oninput }), hint);
}

export function choice(edit, label, owner, key, options) {
  const onchange = ({ target }) => edit.reshaped((owner[key] = target.value || null));
  const values = options.map((option) => [option].flat()[0]);
  const stale = owner[key] && !values.includes(owner[key]) ? [owner[key]] : []; // shown, so that it can be mended
  return field(label, select([...options, ...stale], owner[key], { onchange }));
}

export const flag = (edit, label, owner, key) => checkbox(label, owner[key], (on) => edit.changed((owner[key] = on)));
export const toggled = (list, item, on) => [...list.filter((other) => other !== item), ...(on ? [item] : [])];

export function remover(edit, label, list, index) {
  return button("Remove", () => edit.reshaped(list.splice(index, 1)), { class: "quiet", "aria-label": `Remove ${label}` });
}

export function chips(edit, label, names) {
  const add = () => box.value.trim() && edit.reshaped(names.push(box.value.trim()));
  const box = h("input", { placeholder: "Add an activity", "aria-label": `Add to ${label}`, list: "activities", maxlength: 80, onkeydown: ({ key }) => key === "Enter" && add() });
  const chip = (name, index) => h("li", {}, name, button("×", () => edit.reshaped(names.splice(index, 1)), { "aria-label": `Remove ${name} from ${label}` }));
  return h("div.chips", {}, names.length > 0 && h("ul", { "aria-label": label }, names.map(chip)), h("div.tools", {}, box, button("Add", add, { "aria-label": `Add it to ${label}` })));
}

export const activitiesIn = (draft, context) => [...new Set([...context.activities, ...draft.common_activities])];
export const allActivities = (draft) => [...new Set(draft.contexts.flatMap((context) => activitiesIn(draft, context)))];
