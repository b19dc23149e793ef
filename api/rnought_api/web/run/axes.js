// The controls that choose a parameter and a range for it.

import { fill, h } from "../dom.js";
import { field, numberBox, select } from "../fields.js";
import { bench, valueOf } from "../model/bench.js";
import { aroundValue } from "../model/spans.js";

export const names = () => bench.model.parameters.map((each) => each.name);

const transmission = () =>
  bench.model.parameters.find((each) => /^(β|beta)/i.test(each.name) || /^(transmission|reproduction number)/i.test(each.description));

/** The likeliest transmission rate, as a first thing to vary. */
export const firstChoice = () => transmission()?.name ?? names()[0];

/** A parameter with the two ends of a range. `chosen` is null if it is optional. `wider` stretches its top. */
export function axis(label, chosen, { points, wider = 1 } = {}) {
  const ends = h("div.ends");
  let boxes = {};
  const draw = () => {
    const parameter = bench.model.parameters.find((each) => each.name === chooser.value);
    if (!parameter) return fill(ends);
    const [low, high] = aroundValue(parameter, valueOf(parameter), parameter === transmission() && bench.r0);
    const box = (number) => numberBox(number, { range: parameter.range });
    boxes = { from: box(low), to: box(high > 0 ? Math.min(wider * high, parameter.range[1] ?? Infinity) : high) };
    if (points) boxes.count = numberBox(points, { range: [2, 10_000], whole: true });
    const labels = { from: "From", to: "To", count: "Points" };
    return fill(ends, Object.entries(boxes).map(([key, each]) => field(labels[key], each)));
  };
  const chooser = select([...(chosen === null ? [["", "None"]] : []), ...names()], { onchange: draw, required: chosen !== null });
  chooser.value = chosen ?? "";
  draw();
  return {
    element: h("div.row", { role: "group", "aria-label": label }, field(label, chooser), ends),
    name: () => chooser.value,
    range: () => Object.fromEntries(Object.entries(boxes).map(([key, box]) => [key, box.number])),
  };
}

/** By name, the range of each axis that has a parameter. */
export function rangesOf(axes) {
  const used = axes.filter((each) => each.name());
  const ranges = Object.fromEntries(used.map((each) => [each.name(), each.range()]));
  if (Object.keys(ranges).length < used.length) throw new Error("Choose each parameter only once.");
  return ranges;
}
