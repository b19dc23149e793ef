// The fields of the jobs that need the model alone.

import { h } from "../dom.js";
import { check, field, numberBox, select } from "../fields.js";
import { bench, endTime, request } from "../model/bench.js";
import { axis, firstChoice, names, rangesOf } from "./axes.js";

const time = () => ({ end: endTime(), step: endTime() >= 50 && endTime() <= 2000 ? 1 : endTime() / 200 });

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
    followsValues: true,
    fields() {
      const { infected, compartments } = bench.model;
      const watched = infected.find((name) => name.startsWith("I")) ?? infected[0] ?? compartments[0].name;
      const usual = [infected.length && "r0", `peak(${watched})`, `peak_time(${watched})`, `final(${compartments.at(-1).name})`];
      metrics = h("input", { required: true, spellcheck: "false", value: usual.filter(Boolean).join(", ") });
      axes = [axis("Vary", firstChoice(), { points: 20 }), axis("And also", null, { points: 20 })];
      return [
        axes.map((each) => each.element),
        field("Measure", metrics, "r0, or peak, peak_time, final or integral of a compartment. Each run lasts as long as the curves above."),
      ];
    },
    request() {
      const vary = rangesOf(axes);
      const isFamily = !axes[1].name() && axes[0].range().count <= 100;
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
    followsValues: true,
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
