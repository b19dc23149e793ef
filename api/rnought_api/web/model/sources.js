// Where the model comes from: pasted text, the catalogue, or a file.

import { download } from "../api.js";
import { action, toast } from "../dialog.js";
import { byId, fill, h } from "../dom.js";
import { acceptDrops, dropZone, field, select } from "../fields.js";
import { tabs } from "../tabs.js";
import { bench, edit, load, on, remembered, timeUnit } from "./bench.js";
import { editor } from "./editor.js";
import { listModels, storeModel } from "./library.js";
import { levelled, markItems } from "./marks.js";
import { toYaml } from "./yaml.js";

const [PASTE, CATALOGUE, FILE] = ["Paste equations", "Catalogue", "SBML file"];
const EXAMPLE = "dS/dt = Λ − βSI/N − μS\ndE/dt = βSI/N − (σ + μ)E\ndI/dt = σE − (γ + μ)I\ndR/dt = γI − μR\nN = S + E + I + R";

const text = editor("Equations", (written, isNew) => {
  if (/^\s*<(\?xml|sbml)/.test(written)) return importFile(new Blob([written.trim()]));
  return isNew ? load({ source: pasted() }) : edit(pasted());
});
const unit = select(["day", "week", "month", "year"], { onchange: () => edit(pasted()) });
const picker = h("select", { onchange: () => (enter(CATALOGUE), load({ source: { model: picker.value } })) });
const abouts = { [CATALOGUE]: h("div.stack"), [FILE]: h("div.stack") };
const pasted = () => ({ text: text.text(), timeUnit: unit.value });
const left = {}; // what each tab had on the bench, for when it is chosen again
let switcher;
let tab;
let opening = null;
let fileMarks = {};

export function startSources() {
  const hint = h("small", "Paste yours over these, from a paper or its LaTeX. Values can wait, or go here as β = 0.3 and S(0) = 990.");
  const panels = {
    [PASTE]: () => h("div.stack", text.element, h("div.bar.hint", hint, field("Time unit", unit))),
    [CATALOGUE]: () => h("div.stack", field("Model", picker), abouts[CATALOGUE]),
    [FILE]: () =>
      h("div.stack", dropZone("Drop or choose a model file", "SBML, or a document in YAML or JSON", importFile), abouts[FILE]),
  };
  switcher = tabs("Source of the model", panels, { onChoose });
  fill(byId("sources"), switcher);
  acceptDrops(byId("bench"), importFile);
  on("marks", showMarks);
  on("model", showAbout);
  text.setText(EXAMPLE);
  open(opening ?? remembered() ?? { source: pasted() });
}

/** Put a model on the bench, in the tab that suits it. */
export function open(state, where) {
  if (!switcher) return void (opening = state);
  const { model } = state.source;
  const source = typeof model === "object" ? { text: toYaml(model) } : state.source;
  enter(where ?? (source.model ? CATALOGUE : PASTE));
  if (tab === PASTE) {
    text.setText(source.text);
    unit.value = source.timeUnit ?? "day";
  }
  if (tab === CATALOGUE) fillPicker();
  return load({ ...state, source });
}

function enter(name) {
  if (tab && bench.source) left[tab] = remembered();
  tab = name;
  switcher.show(name);
}

async function onChoose(name) {
  if (name === tab) return showMarks();
  if (left[name] || name === PASTE) return open(left[name] ?? { source: pasted() }, name);
  if (name !== CATALOGUE) return;
  const { source } = bench;
  await fillPicker();
  if (picker.value && picker.checkVisibility() && source === bench.source) open({ source: { model: picker.value } });
}

async function fillPicker() {
  const models = await listModels().catch((error) => (toast(error.message), []));
  const group = (label, items) =>
    items.length && h("optgroup", { label }, items.map(({ id, name, title }) => h("option", { value: id }, title ? `${name}: ${title}` : name)));
  fill(picker, group("Catalogue", models.filter((each) => each.in_catalogue)), group("Stored", models.filter((each) => !each.in_catalogue)));
  // The user may have chosen while the list was on its way.
  if (tab === CATALOGUE) picker.value = bench.source.model;
}

async function importFile(file) {
  switcher.show(FILE);
  fill(byId("marks"), h("li.note", { "aria-busy": "true" }, `Reading ${file.name ?? "the SBML"}…`));
  try {
    const stored = await storeModel(file);
    fileMarks = { id: stored.id, warnings: stored.warnings };
    await open({ source: { model: stored.id } }, FILE);
  } catch (error) {
    const message = `${file.name ?? "The SBML"} cannot be read: ${error.message}\nThe model that is shown is still the one before.`;
    fill(byId("marks"), markItems([{ level: "error", message }]));
  }
}

function showMarks() {
  const isImported = fileMarks.id && fileMarks.id === bench.source.model;
  const marks = levelled(isImported && bench.marks.valid ? fileMarks : bench.marks);
  const isText = bench.source.text !== undefined;
  if (isText) text.mark(marks);
  fill(byId("marks"), markItems(marks, isText && text.select));
  byId("bench").classList.toggle("invalid", !bench.marks.valid);
}

function showAbout() {
  const { document } = bench.model;
  // A whole document may name its own unit.
  unit.disabled = bench.model.hasTimeUnit;
  if (tab === PASTE) return void (unit.value = timeUnit());
  const asText = () => {
    const { scenario, end, parameters, initial } = bench;
    return open({ source: { model: document }, scenario, end, parameters, initial });
  };
  fill(
    abouts[tab],
    tab === FILE && h("h3", document.title ?? document.name),
    h("div.about.shaded", { tabindex: 0, role: "note" }, document.description && h("p", document.description)),
    document.source && h("small", document.source),
    h(
      "div.actions",
      action("Edit as text", asText),
      action("Download SBML", () => download(`/v1/models/${encodeURIComponent(bench.reference)}?format=sbml`, `${document.name ?? "model"}.xml`)),
    ),
  );
}
