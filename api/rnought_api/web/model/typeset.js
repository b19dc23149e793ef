// The model's equations and diagram, as the service sets them.

import { byId, fill, h } from "../dom.js";
import { picture } from "../picture.js";
import { bench, on } from "./bench.js";

const MATHML = "http://www.w3.org/1998/Math/MathML";
const LONGEST_SYMBOL = 12;
const ATTRIBUTES = /^(display(style)?|mathvariant|stretchy|form|fence|separator|accent|[lr]space|width|linethickness|m(in|ax)size)$/;

export function startTypeset() {
  on("model", show);
}

/** Whether there are names such as `death_rate_natural`. Then all read better as they were written. */
export const hasPhrases = (named) => named.some((each) => each.name.length > LONGEST_SYMBOL);

/** A name as the equations show it. The control beside it carries the name for screen readers. */
export function symbol(name, asWritten) {
  const { symbols } = bench.model.typeset;
  if (asWritten) return h("span.symbol.phrase", { "aria-hidden": "true" }, name);
  return h("span.symbol", { "aria-hidden": "true" }, Object.hasOwn(symbols, name) ? math(symbols[name]) : h("i", name));
}

function show() {
  const { equations, omitted, diagram } = bench.model.typeset;
  const source = `data:image/svg+xml,${encodeURIComponent(diagram)}`;
  const { title, name } = bench.model.document;
  fill(byId("model-name"), title ?? name);
  fill(
    byId("typeset"),
    h("div.diagram", picture(source, "The flows between the compartments")),
    h("div.equations", equations.map((line) => h("p", math(line))), omitted && h("small", `and ${omitted} more`)),
  );
}

/** MathML as elements. Only its text and its layout are taken over. */
function math(markup) {
  return [...new DOMParser().parseFromString(markup, "text/html").body.childNodes].map(copy);
}

function copy(node) {
  if (node.localName === "wbr") return h("wbr");
  if (node.namespaceURI !== MATHML) return node.textContent;
  const element = document.createElementNS(MATHML, node.localName);
  for (const { name, value } of node.attributes) if (ATTRIBUTES.test(name)) element.setAttribute(name, value);
  return fill(element, [...node.childNodes].map(copy));
}
