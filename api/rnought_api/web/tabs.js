// Tabs that follow the arrow keys.

import { h, newId } from "./dom.js";

/** `panels` maps each label to a function that makes its content, called when it is first shown. */
export function tabs(label, panels, { first, onChoose } = {}) {
  const names = Object.keys(panels);
  const ids = names.map(newId);
  const bodies = ids.map((id) => h("div.panel", { role: "tabpanel", "aria-labelledby": id, hidden: true }));
  const choose = (name) => (show(name), onChoose?.(name));
  const buttons = names.map((name, index) =>
    h("button", { type: "button", role: "tab", id: ids[index], onclick: () => choose(name) }, name),
  );

  function show(chosen) {
    names.forEach((name, index) => {
      const isChosen = name === chosen;
      Object.assign(buttons[index], { ariaSelected: String(isChosen), tabIndex: isChosen ? 0 : -1 });
      bodies[index].hidden = !isChosen;
      if (isChosen && !bodies[index].firstChild) bodies[index].append(panels[name]());
    });
  }

  function onkeydown(event) {
    const now = buttons.indexOf(event.target);
    const next = { ArrowLeft: now - 1, ArrowRight: now + 1, Home: 0, End: -1 }[event.key];
    if (next === undefined) return;
    event.preventDefault();
    buttons.at(next % names.length).focus();
    choose(names.at(next % names.length));
  }

  show(first ?? names[0]);
  const list = h("div.tabs", { role: "tablist", "aria-label": label, onkeydown }, buttons);
  return Object.assign(h("div", list, bodies), { show });
}
