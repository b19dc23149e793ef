// The form of a fit: a series, and what is unknown of the model on the bench.

import { fill, h } from "../dom.js";
import { counts } from "./counts.js";
import { unknowns } from "./unknowns.js";

export function fit() {
  const settings = h("div");
  const series = counts(h("fieldset", h("legend", "Model"), settings));
  let unknown;
  return {
    summary: "Estimate parameters of the model above from counts, with their uncertainty.",
    button: "Start the fit",
    fields() {
      unknown = unknowns("fit");
      fill(settings, unknown.element);
      return series.elements;
    },
    request() {
      const { column, data } = series.read();
      return { ...unknown.request("fit", column), data };
    },
  };
}
