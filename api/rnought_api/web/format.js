// Numbers and times, to and from text.

const DECIMAL = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

/** NaN for anything but a decimal or a fraction of two. A comma is refused: 1,000 has two readings. */
export function readNumber(text) {
  const parts = text.replaceAll("−", "-").split("/").map((part) => part.trim());
  if (parts.length > 2 || !parts.every((part) => DECIMAL.test(part))) return NaN;
  return parts[0] / (parts[1] ?? 1);
}

export const rounded = (number, digits) => Number(number.toPrecision(digits));

/** For a box that may be edited: short, but with every digit of a population. */
export function exact(number) {
  const short = Number.isInteger(number) ? number : rounded(number, 6);
  return short && (Math.abs(short) < 1e-4 || Math.abs(short) >= 1e12) ? short.toExponential() : String(short);
}

export const cell = (value) => (value === null ? "–" : typeof value === "number" ? exact(value) : String(value));

export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

export const listed = (items, most = 3) => [...items.slice(0, most), ...(items.length > most ? ["…"] : [])].join(", ");

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const moment = (iso) => new Date(iso).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

export function duration(start, end) {
  const seconds = (new Date(end) - new Date(start)) / 1000;
  return seconds < 120 ? `${rounded(seconds, seconds < 10 ? 2 : 3)}\u00a0s` : `${Math.round(seconds / 60)}\u00a0min`;
}
