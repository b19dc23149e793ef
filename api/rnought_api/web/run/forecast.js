// The form of a forecast: a file, the series in it, and the model that follows that series.

import { fill, h } from "../dom.js";
import { check, field, numberBox } from "../fields.js";
import { follower } from "./follower.js";
import { seriesChoice } from "./series.js";
import { upload } from "./upload.js";

export function forecast() {
  const model = follower();
  const horizon = numberBox(4, { range: [1, 1000], whole: true });
  const isBacktest = h("input", { type: "checkbox" });
  const rest = h("div.stack");
  let series = null;

  const file = upload((dataset) => {
    series = dataset && seriesChoice(dataset);
    if (!series) return fill(rest);
    model.load();
    return fill(
      rest,
      h("fieldset", h("legend", "Series"), series.element),
      h("fieldset", h("legend", "Model"), model.element),
      h(
        "fieldset",
        h("legend", "Horizon"),
        h("div.row", field("Steps ahead", horizon), check(isBacktest, "Backtest instead: score forecasts from past dates")),
      ),
    );
  });

  return {
    summary: "Follow surveillance counts with a model whose transmission drifts, and predict the next ones.",
    button: "Start the forecast",
    needsBench: model.isBench,
    fields: () => (model.draw(), [file, rest]),
    request() {
      if (!series) throw new Error("Choose a file of counts first.");
      const { column, data } = series.read();
      const { observed, ...asked } = model.request(isBacktest.checked ? "backtest" : "forecast", column);
      return { ...asked, data: { ...data, rename: observed === column ? undefined : { [column]: observed } }, horizon: horizon.number };
    },
  };
}
