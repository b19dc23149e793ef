// The chosen series as the service will read it, drawn before any job starts.

import { post } from "../api.js";
import { onReconnect } from "../connection.js";
import { fill, h } from "../dom.js";
import { count } from "../format.js";
import { latest } from "../latest.js";
import { levelled, markItems } from "../model/marks.js";
import { escaped, plotter } from "../plotting.js";

export function seriesChart(onStep) {
  const chart = h("div.chart", { role: "img", "aria-label": "The chosen series" });
  const caption = h("small", { role: "status" });
  const marks = h("ul.marks", { "aria-live": "polite" });
  const element = h("div.series-chart", chart, caption, marks);
  let series, shown;

  const draw = plotter(chart, (colour) => {
    if (!shown) return null;
    const { times, values, column } = shown;
    const color = colour("series-0");
    const mode = times.length > 200 ? "lines" : "lines+markers";
    return {
      traces: [{ x: times, y: values, name: escaped(column), mode, line: { color, width: 1.5 }, marker: { color, size: 5 } }],
      x: typeof times[0] === "string" ? { title: "", type: "date" } : { title: "Time, in the model’s unit" },
      y: { title: column },
    };
  });

  const update = latest(async (isStale) => {
    const asked = series.read();
    const missing = series.missing();
    element.ariaBusy = "true";
    const found = missing ? {} : await post("/v1/datasets/preview", asked).catch((error) => ({ errors: [{ detail: error.message }] }));
    if (isStale()) return;
    shown = found.valid && { ...found, column: asked.column };
    chart.hidden = !shown;
    fill(caption, shown ? describe(found) : missing);
    const warnings = found.warnings?.map(({ code, message }) => ({ code, message: inPageTerms(message) }));
    const errors = found.errors?.map(({ detail }) => ({ message: inPageTerms(detail) }));
    fill(marks, markItems(levelled({ errors, warnings })));
    if (shown) onStep?.(found.step);
    await draw();
    element.ariaBusy = String(isStale());
  });

  onReconnect(() => series && update());
  return { element, show: (chosen) => ((series = chosen), update()) };
}

const inPageTerms = (detail) =>
  detail
    .replace(/^data[\w.]*: /, "")
    .replace(/; choose with 'where'.*/, "; choose one, or add up the rows of each date")
    .replace("give 'cumulative: true'", "tick that box")
    .replace("leave out 'cumulative'", "clear that box");

const describe = ({ times, values, step }) =>
  `${count(values.filter((each) => each !== null).length, "value")}, ${step} apart, from ${times[0]} to ${times.at(-1)}`;
