// The values worth trying for a parameter.

import { rounded } from "../format.js";

const NOTCHES = 250;

/** The least of 1, 2, 5, 10, … times a power of ten that is not below the number. */
function roundUp(number) {
  const power = 10 ** Math.floor(Math.log10(number));
  return rounded(([1, 2, 5].find((each) => each * power >= number) ?? 10) * power, 1);
}

/** From 0 to a few times the value, within the declared range. */
function spanOf({ range: [least, greatest] }, value) {
  const reach = value ? roundUp(2.5 * Math.abs(value)) : 1;
  const low = Math.max(least ?? -Infinity, value < 0 ? -reach : 0);
  const high = Math.min(greatest ?? Infinity, Math.max(reach, 2 * low));
  return [low, high];
}

/** The `min`, `max` and `step` of a slider, which stops at round numbers. */
export function notches(parameter, value) {
  const [low, max] = spanOf(parameter, value);
  if (!(low < max)) return { min: low, max, step: "any" };
  const step = roundUp((max - low) / NOTCHES);
  return { min: rounded(Math.ceil(rounded(low / step, 12)) * step, 12), max, step };
}

/**
 * For a job to vary it: from a tenth of the value to twice it. Give `r0` if it grows in step with
 * the parameter, and the range takes in the threshold too.
 */
export function aroundValue(parameter, value, r0) {
  const [least, greatest] = parameter.range;
  const threshold = r0 > 0 ? value / r0 : value;
  const low = Math.max(least ?? -Infinity, rounded(Math.min(value / 10, threshold / 2), 2));
  const high = Math.min(greatest ?? Infinity, rounded(Math.max(2 * value, r0 > 0 ? 3 * threshold : 0), 2));
  return low < high ? [low, high] : spanOf(parameter, value);
}
