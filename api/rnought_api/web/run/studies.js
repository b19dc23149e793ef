// The fields of the jobs that need the model alone.

import { fill, h } from "../dom.js";
import { check, field, numberBox, select } from "../fields.js";
import { bench, endTime, request, valueOf } from "../model/bench.js";
import { aroundValue } from "../model/spans.js";

const names = () => bench.model.parameters.map((each) => each.name);
const time = () => ({ end: endTime(), step: endTime() >= 50 && endTime() <= 2000 ? 1 : endTime() / 200 });

/** The likeliest transmission rate, as a first thing to vary. */
export const firstChoice = () =>
  bench.model.parameters.find((each) => /^(β|beta)/.test(each.name) || /^transmission/i.test(each.description))?.name ?? names()[0];

/** A parameter with the two ends of a range. `chosen` is null if it is optional. */
export function axis(label, chosen, points) {
  const ends = h("div.ends");
  let boxes = {};
  const draw = () => {
    const parameter = bench.model.parameters.find((each) => each.name === chooser.value);
    if (!parameter) return fill(ends);
    const [low, high] = aroundValue(parameter, valueOf(parameter));
    const box = (number) => numberBox(number, { range: parameter.range });
    boxes = { from: box(low), to: box(high) };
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

export function analysis() {
  let parameter;
  return {
    summary: "R₀ and its formula, the equilibria and their stability, sensitivity, the bifurcation and proofs, written up as a report.",
    button: "Start the analysis",
    fields: () => h("div.row", field("Bifurcation parameter", (parameter = select([["", "The transmission rate"], ...names()])))),
    request: () => request("analysis", { bifurcation_parameter: parameter.value || undefined }),
  };
}

export function sweep() {
  let axes, metrics;
  return {
    summary: "Many runs. One parameter gives a family of curves, and two give a heat map.",
    button: "Start the sweep",
    fields() {
      const { infected, compartments } = bench.model;
      const watched = infected.find((name) => name.startsWith("I")) ?? infected[0] ?? compartments[0].name;
      const usual = [infected.length && "r0", `peak(${watched})`, `peak_time(${watched})`, `final(${compartments.at(-1).name})`];
      metrics = h("input", { required: true, spellcheck: "false", value: usual.filter(Boolean).join(", ") });
      axes = [axis("Vary", firstChoice(), 20), axis("And", null, 20)];
      return [
        axes.map((each) => each.element),
        field("Measure", metrics, "r0, or peak, peak_time, final or integral of a compartment. Each run lasts as long as the curves above."),
      ];
    },
    request() {
      const used = axes.filter((each) => each.name());
      const vary = Object.fromEntries(used.map((each) => [each.name(), each.range()]));
      if (Object.keys(vary).length < used.length) throw new Error("Choose two different parameters.");
      const isFamily = used.length === 1 && used[0].range().count <= 100;
      // A comma inside brackets, as in peak(max(I, H)), parts nothing.
      const wanted = metrics.value.match(/(?:\((?:[^()]|\([^()]*\))*\)|[^,])+/g) ?? [];
      const fields = { time: time(), vary, metrics: wanted.map((each) => each.trim()).filter(Boolean), trajectories: isFamily || undefined };
      return request("sweep", fields, Object.keys(vary));
    },
  };
}

export function bifurcation() {
  let along;
  return {
    summary: "The equilibria as one parameter varies, with their stable and unstable branches.",
    button: "Draw the diagram",
    fields: () => (along = axis("Vary", firstChoice())).element,
    request: () => request("continuation", { parameter: along.name(), ...along.range() }),
  };
}

export function simulation() {
  const byChance = h("input", { type: "checkbox", onchange: () => (replicates.disabled = !byChance.checked) });
  const replicates = numberBox(200, { range: [1, null], whole: true, disabled: true });
  return {
    summary: "Keep the curves above as a job, with their table and a report.",
    button: "Start the simulation",
    fields: () => h("div.row", check(byChance, "Stochastic, in whole people"), field("Replicates", replicates)),
    request: () =>
      request("simulation", { time: time(), ...(byChance.checked && { solver: { method: "stochastic" }, replicates: replicates.number }) }),
  };
}
