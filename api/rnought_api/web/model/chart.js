// The chart of the compartments, with a legend that works by keyboard.

import { byId, fill, h } from "../dom.js";
import { symbol } from "./typeset.js";

const COLOURS = 7; // --series-0 and on, in the style sheet
const DASHES = ["solid", "dash", "dot"];
const MOST_CURVES = COLOURS * DASHES.length;
const hidden = new Set();
let loading = null;
let last = null;

export function loadPlotly() {
  loading ??= new Promise((resolve, reject) => {
    document.head.append(h("script", { src: "workbench/plotly.min.js", onload: resolve, onerror: reject }));
    byId("logarithmic").addEventListener("change", redraw);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
    new ResizeObserver(redraw).observe(byId("chart"));
  });
  return loading;
}

/** With no `curves`, as after a failed run, the axes are left empty. */
export async function drawChart(curves, model, timeUnit) {
  // Of a large model, the infected come first.
  const all = model.compartments.map((each) => each.name);
  const names = all.length > MOST_CURVES ? [...new Set([...model.infected, ...all])].slice(0, MOST_CURVES) : all;
  if (String(names) !== String(last?.names)) drawLegend(names, all.length);
  const units = new Set(model.compartments.map((each) => each.unit));
  last = { curves, names, timeUnit, unit: units.size === 1 && [...units][0] };
  await loadPlotly();
  await redraw();
}

function drawLegend(names, total) {
  hidden.clear();
  const entry = (name, index) => {
    const onchange = (event) => (event.target.checked ? hidden.delete(name) : hidden.add(name), redraw());
    const box = h("input.unseen", { type: "checkbox", checked: true, "aria-label": `Show ${name}`, onchange });
    const swatch = h(`span.swatch.${DASHES[Math.floor(index / COLOURS)]}`);
    swatch.style.color = `var(--series-${index % COLOURS})`;
    return h("label.series", box, swatch, symbol(name));
  };
  fill(byId("legend"), names.map(entry), total > names.length && h("small", `${names.length} of ${total}`));
}

/** Plotly reads its labels as HTML. */
const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/** Nine decades at most, or a curve that decays for ever would flatten the others. */
function logarithmic(traces) {
  const sizes = traces.flatMap((trace) => (trace.visible ? trace.y : [])).filter((size) => size > 0).map(Math.log10);
  const top = Math.max(...sizes) + 0.1;
  return { type: "log", dtick: 1, ...(sizes.length && { range: [Math.floor(Math.max(Math.min(...sizes), top - 9)), top] }) };
}

function redraw() {
  const chart = byId("chart");
  if (!last || !globalThis.Plotly || !chart.clientWidth) return;
  const style = getComputedStyle(chart);
  const colour = (name) => style.getPropertyValue(`--${name}`).trim();
  const traces = last.names.map((name, index) => ({
    x: last.curves?.t ?? [],
    y: last.curves?.[name] ?? [],
    name: escaped(name),
    visible: !hidden.has(name),
    mode: "lines",
    line: { color: colour(`series-${index % COLOURS}`), dash: DASHES[Math.floor(index / COLOURS)], width: 2.5, simplify: false },
  }));
  const axis = (text) => ({
    title: { text: escaped(text), standoff: 8 },
    automargin: true,
    fixedrange: true,
    gridcolor: colour("line"),
    zerolinecolor: colour("edge"),
    // Plotly's own formats raise exponents with inline styles, which the page's policy forbids.
    tickformat: ",.10~g",
    hoverformat: ",.6~g",
    ticklabelstandoff: 4,
  });
  const layout = {
    width: chart.clientWidth,
    height: chart.clientHeight,
    margin: { l: 56, r: 14, t: 8, b: 42 },
    font: { family: style.fontFamily, size: 12, color: colour("soft") },
    paper_bgcolor: colour("card"),
    plot_bgcolor: colour("card"),
    showlegend: false,
    hovermode: "x unified",
    dragmode: false,
    xaxis: axis(`Time (${last.timeUnit}s)`),
    yaxis: { ...axis(last.unit || "Size of compartment"), rangemode: "tozero", ...(byId("logarithmic").checked && logarithmic(traces)) },
  };
  return Plotly.react(chart, traces, layout, { displayModeBar: false });
}
