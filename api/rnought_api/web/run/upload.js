// Uploading a file of data, with an account of how it was read and the options that change that.

import { read } from "../api.js";
import { showCurl } from "../curl.js";
import { action } from "../dialog.js";
import { fill, h, table } from "../dom.js";
import { dropZone, field, select } from "../fields.js";
import { cell, count, listed } from "../format.js";
import { latest } from "../latest.js";
import { levelled, markItems } from "../model/marks.js";

const AS_FOUND = ["", "As the file shows"];
const SEPARATORS = { ",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces" };

/** `onDataset` gets each dataset that has been stored, and null while there is none. */
export function upload(onDataset) {
  const controls = {
    date_order: ["Order of dates", select([AS_FOUND, ["dmy", "Day first"], ["mdy", "Month first"], ["ymd", "Year first"]])],
    decimal: ["Decimal mark", select([AS_FOUND, [".", "Point: 1,234.5"], [",", "Comma: 1.234,5"]])],
    layout: ["Dates run", select([AS_FOUND, ["long", "Down a column"], ["wide", "Along the header"]])],
    weeks: ["Numbered weeks", select([AS_FOUND, ["iso", "ISO, from Monday"], ["mmwr", "MMWR, from Sunday"]])],
    date_column: ["Column of dates", h("input", { size: 12 })],
    missing: ["Stands for no value", h("input", { size: 12 })],
    header: ["Header row", h("input.number", { type: "number", min: 0 })],
    sheet: ["Sheet", h("input", { size: 12 })],
    encoding: ["Encoding", h("input", { size: 12 })],
  };
  const optionFields = Object.values(controls).map(([label, control]) => field(label, control));
  const options = h("details", { hidden: true }, h("summary", "Read it another way"), h("div.row", optionFields));
  const account = h("div.stack", { "aria-live": "polite" });
  let file;

  const send = latest(async (isStale) => {
    const given = Object.entries(controls).map(([name, [, control]]) => [name, control.value.trim()]);
    const query = new URLSearchParams(given.filter(([, value]) => value));
    const body = { method: "POST", body: file };
    onDataset(null);
    fill(account, h("p.note", { "aria-busy": "true" }, `Reading ${file.name}…`));
    try {
      const { valid, errors } = await read(`/v1/datasets/validate?${query}`, body);
      if (isStale()) return;
      if (!valid) return ask(errors);
      const dataset = await read(`/v1/datasets?${query}`, body);
      if (isStale()) return;
      const asCurl = () => showCurl(query.size ? `/v1/datasets?${query}` : "/v1/datasets", { file: file.name });
      fill(account, describe(file.name, dataset, asCurl));
      onDataset(dataset);
    } catch (error) {
      fill(account, h("p.problem", error.message));
    }
  });

  /** Show what is wrong, and go to the option that settles it. */
  function ask(errors) {
    fill(account, h("p.problem", `${file.name}: `, errors.map((each) => each.detail.replace(/^\w+: /, "")).join("\n")));
    const [, control] = controls[errors[0].pointer.split("/")[1]] ?? [];
    options.open = true;
    control?.focus();
  }

  function onFile(chosen) {
    file = chosen;
    for (const [, control] of Object.values(controls)) control.value = "";
    Object.assign(options, { hidden: false, open: false });
    send();
  }

  options.addEventListener("change", send);
  options.addEventListener("keydown", (event) => event.key === "Enter" && event.target.matches("input") && (event.preventDefault(), send()));
  return h("div.stack", dropZone("Drop or choose a file of counts", "CSV, Excel, JSON or Parquet, as it was published", onFile), account, options);
}

function describe(name, { rows, fields, read: how, warnings }, asCurl) {
  const facts = [
    count(rows, "row"),
    how.format.toUpperCase(),
    how.encoding,
    how.separator && `separated by ${SEPARATORS[how.separator] ?? how.separator}`,
    how.sheet && `sheet ${how.sheet}`,
    how.header > 1 && `header in row ${how.header}`,
    how.layout === "wide" && "dates along the header",
    how.date_format && `dates as ${how.date_format}`,
    how.decimal === "," && "decimal comma",
    how.missing.length && `missing as ${how.missing.join(", ")}`,
  ];
  const holds = ({ first, last, values }) => (first ? `${first} to ${last}` : listed(values ?? []));
  const columns = fields.map((each) => [each.name, each.type, holds(each), cell(each.missing)]);
  return [
    h("div.bar", h("div.name", h("h3", name), h("small", facts.filter(Boolean).join(" · "))), action("Copy the upload as curl", asCurl, "button.quiet")),
    how.skipped.length && h("small", `Left out: ${how.skipped.join("; ")}`),
    h("details.columns", h("summary", `Its ${count(fields.length, "column")}`), table("Columns of the file", ["Column", "Read as", "Holds", "Missing"], columns)),
    h("ul.marks", markItems(levelled({ warnings }))),
  ];
}
