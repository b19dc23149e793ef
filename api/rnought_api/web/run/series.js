// Choosing one series from a dataset: its column, its rows and what its numbers mean.

import { h, newId } from "../dom.js";
import { check, field, select } from "../fields.js";

const LISTED = 300; // the service names no more of a column's values
const COUNTS = /value|case|admi|hosp|count$|confirmed|positi|incid|new/i;

export function seriesChoice({ id, rows, fields }) {
  const numbers = fields.filter((each) => each.type === "number").map((each) => each.name);
  const column = select(numbers, { required: true });
  column.value = numbers.find((name) => COUNTS.test(name)) ?? numbers[0];
  // Text whose values recur names places or groups; notes do not recur.
  const groups = fields.filter(({ type, values, missing }) => type === "text" && values.length > 1 && 3 * values.length <= rows - missing);
  const filters = groups.map(filter);
  const [isSummed, isCumulative, isWeekly] = [0, 1, 2].map(() => h("input", { type: "checkbox" }));
  const dates = fields.find((each) => each.type === "date");
  const until = h("input", { type: "date" });

  const requireChoice = () => {
    const isChosen = isSummed.checked || filters.some((each) => each.control.value);
    const needed = filters[groups.findIndex((each) => !each.missing)];
    needed?.control.setCustomValidity(isChosen ? "" : "Choose the rows to follow, or add up those of each date.");
  };
  requireChoice();
  const element = h(
    "div.stack",
    { oninput: requireChoice },
    h("div.row", field("Column of counts", column), filters.map((each) => each.element), dates && field("Up to (optional)", until)),
    h(
      "div.row.checks",
      check(isCumulative, "These are running totals"),
      dates && check(isWeekly, "Sum days to weeks"),
      groups.length && check(isSummed, "Add up the rows of each date"),
    ),
  );

  function read() {
    const where = filters.flatMap(({ control }, index) => (control.value ? [[groups[index].name, control.value]] : []));
    const data = {
      dataset: id,
      where: where.length ? Object.fromEntries(where) : undefined,
      to: until.value || undefined,
      cumulative: isCumulative.checked || undefined,
      aggregate: isWeekly.checked ? "week" : undefined,
      repeats: isSummed.checked ? "sum" : undefined,
    };
    return { column: column.value, data };
  }
  return { element, read };
}

/** A list to choose from, or a box with suggestions where there are too many to list. */
function filter({ name, values }) {
  const known = values.filter(Boolean).toSorted();
  if (values.length < LISTED) {
    const control = select([["", "Any"], ...known]);
    return { control, element: field(name, control) };
  }
  const list = h("datalist", { id: newId() }, known.map((value) => h("option", { value })));
  const control = h("input", { list: list.id, placeholder: "Any" });
  return { control, element: [field(name, control), list] };
}
