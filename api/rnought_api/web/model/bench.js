// The model on the bench and the values set for it: what every request starts from.
//
// Events: "model" when it is replaced, "values" when one is set, "marks" when it has been checked,
// and "r0" when a run has given that.

import { post } from "../api.js";
import { onReconnect } from "../connection.js";
import { toast } from "../dialog.js";
import { byId } from "../dom.js";
import { latest } from "../latest.js";
import { pause } from "../pause.js";

const STORED = "rnought.bench";
const DURATIONS = { day: 200, week: 52, month: 36, year: 20 };
const PAUSE_MS = 150;
const signals = new EventTarget();

export const bench = {
  /** What the user chose: `{text, timeUnit}` or `{model}`. */
  source: null,
  scenario: null,
  /** The values that differ from the model's, as pairs since any word may be a name. */
  parameters: new Map(),
  initial: new Map(),
  end: null,
  /** The latest preview that was valid, and the request's `model` for it. */
  model: null,
  reference: null,
  r0: null,
  /** Of the latest preview, valid or not. */
  marks: { errors: [], warnings: [] },
};

export const on = (name, listener) => signals.addEventListener(name, listener);
export const timeUnit = () => bench.model.document.time_unit ?? "day";
export const endTime = () => bench.end ?? DURATIONS[timeUnit()];

/** The number that a parameter has now. A job that was opened may have given it a schedule. */
export function valueOf({ name, value }) {
  return typeof bench.parameters.get(name) === "number" ? bench.parameters.get(name) : value;
}

export const isScheduled = ({ name, scheduled }) => (bench.parameters.has(name) ? typeof bench.parameters.get(name) === "object" : scheduled);

/** The names whose values are still made up. */
export function placeholders() {
  const unset = (all, values) => all.filter((each) => each.placeholder && !values.has(each.name)).map((each) => each.name);
  return [...unset(bench.model.parameters, bench.parameters), ...unset(bench.model.compartments, bench.initial)];
}

function announce(name) {
  const { source, scenario, end, parameters, initial } = bench;
  const state = { source, scenario, end, parameters: [...parameters], initial: [...initial] };
  try {
    sessionStorage.setItem(STORED, JSON.stringify(state));
  } catch {
    // A model too large to keep is still one to work with.
  }
  signals.dispatchEvent(new Event(name));
}

/** What the bench held before the page was loaded again, as the argument of `load`. */
export const remembered = () => JSON.parse(sessionStorage.getItem(STORED));

/** Start afresh with another model. */
export function load({ source, scenario = null, end = null, parameters = [], initial = [] }) {
  Object.assign(bench, { source, scenario, end, parameters: new Map(parameters), initial: new Map(initial) });
  isFresh = true;
  return check();
}

/** Change the model's text, and keep the values that still apply. */
export function edit(source) {
  bench.source = source;
  return check();
}

export function set(change) {
  change(bench);
  announce("values");
}

export function noteR0(r0) {
  bench.r0 = r0;
  signals.dispatchEvent(new Event("r0"));
}

/** A request with the bench's model and values, but for those of the names that it leaves `free`. */
export function request(kind, fields = {}, free = []) {
  const given = (values) => {
    const kept = [...values].filter(([name]) => !free.includes(name));
    return kept.length ? Object.fromEntries(kept) : undefined;
  };
  // A report must not pass made-up values off as the user's.
  const madeUp = placeholders().filter((name) => !free.includes(name)).join(", ");
  return {
    kind,
    model: madeUp ? { ...bench.reference, description: `No value was given for ${madeUp}, so placeholders stand in.` } : bench.reference,
    scenario: bench.scenario ?? undefined,
    parameters: given(bench.parameters),
    initial: given(bench.initial),
    ...fields,
  };
}

let isFresh = false;
let checking = null;

export function check() {
  byId("bench").ariaBusy = "true";
  return (checking = preview());
}

onReconnect(() => bench.source && !bench.marks.valid && check());

/** Resolves when the bench has caught up with its source. */
export const settled = () => checking;

const preview = latest(async (isStale) => {
  // An edit waits for a pause in the typing.
  if (!isFresh) await pause(PAUSE_MS);
  if (isStale()) return;
  const { source, scenario } = bench;
  const found = await post("/v1/models/preview", { text: source.text, model: source.model, scenario }).catch(
    (error) => ({ errors: [{ message: error.message }], warnings: [] }),
  );
  if (isStale()) return;
  if (scenario && found.errors[0]?.code === "unknown_scenario") {
    bench.scenario = null;
    return void check();
  }
  bench.marks = found;
  byId("bench").ariaBusy = "false";
  if (found.valid) {
    const before = isFresh ? found : bench.model;
    keepValues(bench.parameters, before.parameters, found.parameters);
    keepValues(bench.initial, before.compartments, found.compartments);
    found.hasTimeUnit = "time_unit" in found.document;
    if (source.timeUnit) found.document.time_unit ??= source.timeUnit;
    Object.assign(bench, { model: found, r0: null, reference: source.model ?? found.document });
    isFresh = false;
    announce("model");
  }
  announce("marks");
});

/** A value that was set gives way when its name goes, or when the text gives it a new one. */
function keepValues(values, before, now) {
  for (const name of values.keys()) {
    const [old, fresh] = [before, now].map((list) => list.find((each) => each.name === name));
    if (!fresh && isFresh) toast(`The value given for ${name} is left out, as no slider has that name.`);
    if (!fresh || !(fresh.placeholder || fresh.value === old?.value)) values.delete(name);
  }
}
