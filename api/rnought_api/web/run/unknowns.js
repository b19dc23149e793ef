// What a model that says nothing of data needs: the series that they show, and what is unknown.

import { h } from "../dom.js";
import { check, field, select } from "../fields.js";
import { rounded } from "../format.js";
import { bench, request } from "../model/bench.js";
import { axis, firstChoice, rangesOf } from "./axes.js";

const WIDER = 5; // bounds must hold the truth, which a sweep's range need not

/** For a forecast the first unknown drifts. */
export function unknowns(purpose) {
  const { compartments, infected } = bench.model;
  const names = compartments.map((each) => each.name);
  const drifts = purpose === "forecast";
  const shown = select([
    ...(infected.length ? [["new(infection)", "New infections"]] : []),
    ...names.map((name) => [`new(${name})`, `New arrivals in ${name}`]),
    ...names.map((name) => [name, `The number in ${name}`]),
  ]);
  const labels = [drifts ? "Unknown, drifting" : "Unknown", "Second unknown", "Third unknown"];
  const axes = labels.map((label, index) => axis(label, index ? null : firstChoice(), { wider: WIDER }));
  const seed = compartments.find((each) => infected.includes(each.name) && each.value > 0)?.name ?? infected[0];
  const [isSeedUnknown, isShare] = [true, false].map((checked) => h("input", { type: "checkbox", checked }));
  const element = h(
    "div.stack",
    h("div.row", field("The data show", shown), check(isShare, "Only an unknown share is reported")),
    axes.map((each) => each.element),
    seed && check(isSeedUnknown, `Estimate the initial ${seed} too`),
    h("small", "The model starts where the data do, from the initial values above. So these must be the real population, in people."),
  );

  function makeRequest(kind, column) {
    const size = bench.model.compartments.reduce((sum, { name, value }) => sum + (Number(bench.initial.get(name)) || value), 0);
    const estimate = rangesOf(axes);
    const observe = [{ column, as: shown.value, reporting: isShare.checked ? { from: 0.001, to: 1, scale: "log" } : undefined }];
    if (seed && isSeedUnknown.checked) estimate[seed] = { from: rounded(Math.min(0.1, size * 1e-6), 1), to: rounded(size / 20, 1), scale: "log" };
    return request(kind, { observe, estimate, drift: drifts ? [axes[0].name()] : undefined }, Object.keys(estimate));
  }
  return { element, request: makeRequest };
}
