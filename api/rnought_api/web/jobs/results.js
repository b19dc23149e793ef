// The report, plots and tables of a job that has succeeded.

import { download, localAddress, read } from "../api.js";
import { action } from "../dialog.js";
import { fill, h, table } from "../dom.js";
import { cell, count } from "../format.js";
import { levelled, markItems } from "../model/marks.js";
import { picture } from "../picture.js";
import { tabs } from "../tabs.js";

const SHOWN_ROWS = 10;
const SHOWN_COLUMNS = 30;
const LOOKED_AT = ["simulation", "sweep", "continuation", "forecast"]; // the rest are read

export function results(job, signal) {
  const { warnings, tables } = job.result;
  const save = (label, path, name) =>
    action(label, () => download(`/v1/jobs/${job.id}${path}`, `${job.kind}-${job.id.slice(0, 6)}${name}`));
  const context = { job, signal, save };
  const panels = {
    Report: () => report(context),
    Plots: () => later("Drawing the plots…", plots(context)),
    ...(Object.keys(tables).length && { Tables: () => h("div.stack.apart", Object.entries(tables).map((each) => tableSection(each, context))) }),
    Request: () => h("div.stack", h("div.actions", save("Download the job as JSON", "", ".json")), h("pre.code", { tabindex: 0 }, JSON.stringify(job.request, null, 2))),
  };
  return [
    warnings.length && h("details", { open: warnings.length < 3 }, h("summary", count(warnings.length, "warning")), h("ul.marks", markItems(levelled({ warnings })))),
    tabs("Result", panels, { first: LOOKED_AT.includes(job.kind) ? "Plots" : "Report" }),
  ];
}

/** An element that holds a note until its content comes. */
function later(note, content) {
  const element = h("div", h("p.empty", { "aria-busy": "true" }, note));
  content.then(
    (ready) => fill(element, ready),
    (error) => fill(element, h("p.problem", error.message)),
  );
  return element;
}

function report({ job, signal, save }) {
  const onload = ({ target: frame }) => {
    const page = frame.contentDocument.documentElement;
    const fit = () => (frame.style.height = `${page.offsetHeight + 2}px`);
    const observer = new ResizeObserver(() => requestAnimationFrame(fit));
    observer.observe(page);
    signal.addEventListener("abort", () => observer.disconnect());
  };
  // The frame may not run scripts. It shares our origin only so that its height can be read.
  const frame = localAddress(`/v1/jobs/${job.id}/report`, signal).then((src) =>
    h("iframe.paper", { src, title: "Report", sandbox: "allow-same-origin", onload }),
  );
  return h(
    "div.stack",
    h("div.actions", save("Download HTML", "/report?format=html", ".html"), save("Download LaTeX", "/report?format=latex", ".tex")),
    later("Writing the report…", frame),
  );
}

async function plots({ job, signal, save }) {
  const { items } = await read(`/v1/jobs/${job.id}/plots`, { signal });
  let drawn = Promise.resolve(); // one at a time, so that the first comes soon
  const figure = ({ name, title, url }) => {
    drawn = drawn.catch(() => {}).then(() => localAddress(url, signal));
    const image = drawn.then((src) => picture(src, title, "img.paper"));
    return h(
      "figure.stack",
      h("div.bar", h("h2", title), save("Download SVG", `/plots/${encodeURIComponent(name)}.svg`, `-${name}.svg`)),
      later("Drawing…", image),
    );
  };
  return h("div.plots", items.map(figure));
}

function tableSection([name, { rows, url }], { signal, save }) {
  const saveAs = (label, format) => save(label, `/tables/${encodeURIComponent(name)}?format=${format}`, `-${name}.${format}`);
  const first = read(`${url}?limit=${SHOWN_ROWS}`, { signal }).then(({ columns }) => columnTable(name, columns));
  const size = rows > SHOWN_ROWS ? `The first ${SHOWN_ROWS} of ${count(rows, "row")}` : count(rows, "row");
  return h(
    "section.stack",
    h("div.bar", h("div.name", h("h2", name), h("small", size)), h("div.actions", saveAs("Download CSV", "csv"), saveAs("Download Parquet", "parquet"))),
    later("Reading…", first),
  );
}

/** A table that is given by columns. */
function columnTable(label, columns) {
  const all = Object.keys(columns);
  const names = all.slice(0, SHOWN_COLUMNS);
  const rows = (columns[names[0]] ?? []).map((_, row) => names.map((name) => cell(columns[name][row])));
  return table(label, all.length > names.length ? [...names, `${all.length - names.length} more`] : names, rows);
}
