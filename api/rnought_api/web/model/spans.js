// The values worth trying for a parameter.

import { rounded } from "../format.js";

/** The least of 1, 2, 5, 10, … times a power of ten that is not below the number. */
function roundUp(number) {
  const power = 10 ** Math.floor(Math.log10(number));
  return rounded(([1, 2, 5].find((each) => each * power >= number) ?? 10) * power, 1);
}

/** From 0 to a few times the value, within the declared range. */
export function spanOf({ range: [least, greatest] }, value) {
  const reach = value ? roundUp(2.5 * Math.abs(value)) : 1;
  const low = Math.max(least ?? -Infinity, value < 0 ? -reach : 0);
  const high = Math.min(greatest ?? Infinity, Math.max(reach, 2 * low));
  return [low, high];
}

/** For a job to vary it: from a tenth of the value to twice it, within the slider's span. */
export function aroundValue(parameter, value) {
  const [low, high] = spanOf(parameter, value);
  const ends = [Math.max(low, rounded(value / 10, 2)), Math.min(high, rounded(2 * value, 2))];
  return ends[0] < ends[1] ? ends : [low, high];
}
