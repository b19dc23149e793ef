// The values worth trying for a parameter.

/** The least of 1, 2, 5, 10, … times a power of ten that is not below the number. */
function roundUp(number) {
  const power = 10 ** Math.floor(Math.log10(number));
  return Number(([1, 2, 5, 10].find((each) => each * power >= number) * power).toPrecision(1));
}

/** From 0 to a few times the value, within the declared range. */
export function spanOf({ range: [least, greatest] }, value) {
  const reach = value ? roundUp(2.5 * Math.abs(value)) : 1;
  const low = Math.max(least ?? -Infinity, value < 0 ? -reach : 0);
  const high = Math.min(greatest ?? Infinity, Math.max(reach, 2 * low));
  return [low, high];
}
