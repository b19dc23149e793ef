// Choosing one series from a dataset: its column, its rows and what its numbers mean.

import { h, newId } from "../dom.js";
import { check, field, select } from "../fields.js";

const LISTED = 300; // the service names no more of a column's values
// The likeliest names of a column of counts come first.
const COUNTS = [/^value$/i, /\bnew|^new|daily|incid|admi/i, /case|hosp|count$|confirmed|positi|total/i];
const TIMES = /^(t|time|date|(day|week|month|year)s?)$/i;
const CHOOSE_ROWS = "Choose the rows to follow, or add up those of each date.";

export function seriesChoice({ id, rows, fields, read: how }, onChange) {
  const numbers = fields.filter((each) => each.type === "number").map((each) => each.name);
  const dates = fields.find((each) => each.name === how.date_column);
  const times = dates ? null : select(numbers);
  if (times) times.value = numbers.find((name) => TIMES.test(name)) ?? numbers[0];
  const others = numbers.filter((name) => name !== times?.value);
  const column = select(numbers, { required: true });
  column.value = COUNTS.map((pattern) => others.find((name) => pattern.test(name))).find(Boolean) ?? others[0];
  // Text whose values recur names places or groups; notes do not recur.
  const groups = fields.filter(({ type, values, missing }) => type === "text" && values.length > 1 && 3 * values.length <= rows - missing);
  // Other dates may tell the versions of a series apart.
  const versions = fields.filter((each) => each.type === "date" && each !== dates && !each.missing && each.first > dates?.first);
  const filters = [...groups.map(textFilter), ...versions.map((each) => ({ name: each.name, ...dateBox(each.name, each) }))];
  const [isSummed, isCumulative, isWeekly] = [0, 1, 2].map(() => h("input", { type: "checkbox" }));
  const [from, to] = dates ? [dateBox("From (optional)", dates), dateBox("Up to (optional)", dates)] : [];

  const needed = filters[groups.findIndex((each) => !each.missing)];
  const missing = () => {
    if (!others.length) return "No column of this file holds counts.";
    return needed && !isSummed.checked && !filters.slice(0, groups.length).some((each) => each.control.value) ? CHOOSE_ROWS : "";
  };
  const requireChoice = () => needed?.control.setCustomValidity(missing());
  requireChoice();
  const element = h(
    "div.stack",
    { oninput: requireChoice, onchange: onChange },
    h("div.pairs", field("Column of counts", column), times && field("Column of times", times), filters.map((each) => each.element)),
    dates && h("div.pairs", from.element, to.element),
    h(
      "div.row.checks",
      check(isCumulative, "These are running totals"),
      dates && check(isWeekly, "Sum days to weeks"),
      groups.length && check(isSummed, "Add up the rows of each date"),
    ),
  );

  function read() {
    const where = filters.flatMap(({ name, control }) => (control.value ? [[name, control.value]] : []));
    const data = {
      dataset: id,
      where: where.length ? Object.fromEntries(where) : undefined,
      date: times?.value,
      from: from?.control.value || undefined,
      to: to?.control.value || undefined,
      cumulative: isCumulative.checked || undefined,
      aggregate: isWeekly.checked ? "week" : undefined,
      repeats: isSummed.checked ? "sum" : undefined,
    };
    return { column: column.value, data };
  }
  return { element, read, missing };
}

function dateBox(label, { first, last }) {
  const control = h("input", { type: "date", min: first, max: last });
  return { control, element: field(label, control) };
}

/** A list to choose from, or a box with suggestions where there are too many to list. */
function textFilter({ name, values }) {
  const known = values.filter(Boolean).toSorted();
  if (values.length < LISTED) {
    const control = select([["", "Any"], ...known]);
    return { name, control, element: field(name, control) };
  }
  const list = h("datalist", { id: newId() }, known.map((value) => h("option", { value })));
  const control = h("input", { list: list.id, placeholder: "Any" });
  return { name, control, element: [field(name, control), list] };
}
