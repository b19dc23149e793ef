// The form of a forecast: a series, the model that follows it, and how far to look.

import { h } from "../dom.js";
import { check, field, numberBox } from "../fields.js";
import { counts } from "./counts.js";
import { follower } from "./follower.js";

const HORIZONS = { "1 day": ["Days ahead", 14], "1 week": ["Weeks ahead", 4] };

export function forecast() {
  const model = follower();
  const horizon = numberBox(4, { range: [1, 1000], whole: true });
  const ahead = field("Steps ahead", horizon);
  const isBacktest = h("input", { type: "checkbox" });
  let lastStep;
  const onStep = (step) => {
    if (step === lastStep) return;
    [ahead.firstChild.textContent, horizon.number] = HORIZONS[step] ?? [`Steps of ${step} ahead`, 4];
    lastStep = step;
  };
  const series = counts(
    [
      h("fieldset", h("legend", "Model"), model.element),
      h("fieldset", h("legend", "Horizon"), h("div.row", ahead, check(isBacktest, "Backtest instead: score forecasts from past dates"))),
    ],
    { onFile: model.load, onStep },
  );

  return {
    summary: "Follow surveillance counts with a model whose transmission drifts, and predict the next ones.",
    button: "Start the forecast",
    needsBench: model.isBench,
    fields: () => (model.draw(), series.elements),
    request() {
      const { column, data } = series.read();
      const { observed, ...asked } = model.request(isBacktest.checked ? "backtest" : "forecast", column);
      return { ...asked, data: { ...data, rename: observed === column ? undefined : { [column]: observed } }, horizon: horizon.number };
    },
  };
}
