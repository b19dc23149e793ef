// The counts that a fit or a forecast follows: a file, and one series in it.

import { fill, h } from "../dom.js";
import { seriesChoice } from "./series.js";
import { seriesChart } from "./series-chart.js";
import { upload } from "./upload.js";

/** `rest` is shown once there is a file. `onStep` gets the series' step, such as `1 week`. */
export function counts(rest, { onFile, onStep } = {}) {
  const chart = seriesChart(onStep);
  const choices = h("div");
  const after = h("div.stack", { hidden: true }, h("fieldset", h("legend", "Series"), h("div.beside", choices, chart.element)), rest);
  let series = null;

  const file = upload((dataset) => {
    series = dataset && seriesChoice(dataset, () => chart.show(series));
    // A control that is hidden and empty would keep the form from being sent, with no word why.
    for (const part of after.children) part.disabled = !series;
    after.hidden = !series;
    fill(choices, series?.element);
    if (!series) return;
    chart.show(series);
    onFile?.();
  });
  for (const part of after.children) part.disabled = true;

  /** `{column, data}` */
  function read() {
    if (!series) throw new Error("Choose a file of counts first.");
    return series.read();
  }
  return { elements: [file, after], read };
}
