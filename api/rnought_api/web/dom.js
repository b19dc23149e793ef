// Elements from data. Text always becomes a text node, so nothing is ever read as markup.

export const byId = (id) => document.getElementById(id);

/** `h("p.note", {title: "…", onclick}, "text", child)`; the attributes may be left out. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  return fill(element, children);
}

/** Replace an element's children. Lists are flattened, and what is false or empty is left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(Boolean));
  return element;
}

let ids = 0;
export const newId = () => `id${++ids}`;

/** A table that scrolls sideways by itself on a narrow screen. */
export function table(label, headings, rows) {
  return h(
    "div.scroll",
    { role: "region", "aria-label": label, tabindex: 0 },
    h(
      "table",
      h("thead", h("tr", headings.map((heading) => h("th", { scope: "col" }, heading)))),
      h("tbody", rows.map((row) => h("tr", row.map((cell) => h("td", cell))))),
    ),
  );
}
