// Charts in the page's colours, drawn by Plotly.

import { h } from "./dom.js";

let loading = null;

function loadPlotly() {
  loading ??= new Promise((resolve, reject) => {
    const onerror = () => ((loading = null), reject(new Error("The chart's script could not be loaded.")));
    document.head.append(h("script", { src: "workbench/plotly.min.js", onload: resolve, onerror }));
  });
  return loading;
}

/** Plotly reads its labels as HTML. */
export const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/**
 * A function that draws in `element`, as a change of its size or of the colour scheme also does.
 * `describe(colour)` gives `{traces, x, y}`, each axis with a `title`; or nothing, if it is too early.
 */
export function plotter(element, describe) {
  async function draw() {
    await loadPlotly();
    const style = getComputedStyle(element);
    const colour = (name) => style.getPropertyValue(`--${name}`).trim();
    const figure = element.clientWidth && describe(colour);
    if (!figure) return;
    const axis = ({ title, ...rest }) => ({
      title: { text: escaped(title), standoff: 8 },
      automargin: true,
      fixedrange: true,
      gridcolor: colour("line"),
      zerolinecolor: colour("edge"),
      ticklabelstandoff: 4,
      // Plotly's own formats raise exponents with inline styles, which the page's policy forbids.
      ...(rest.type !== "date" && { tickformat: ",.10~g", hoverformat: ",.6~g" }),
      ...rest,
    });
    const layout = {
      width: element.clientWidth,
      height: element.clientHeight,
      margin: { l: 56, r: 14, t: 8, b: 42 },
      font: { family: style.fontFamily, size: 12, color: colour("soft") },
      paper_bgcolor: colour("card"),
      plot_bgcolor: colour("card"),
      showlegend: false,
      hovermode: "x unified",
      dragmode: false,
      xaxis: axis(figure.x),
      yaxis: axis({ rangemode: "tozero", ...figure.y }),
    };
    await Plotly.react(element, figure.traces, layout, { displayModeBar: false });
  }
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
  new ResizeObserver(draw).observe(element);
  return draw;
}
