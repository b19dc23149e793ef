// A model document as YAML that is easy to edit: one line for each parameter and each flow.

const PLAIN = /^[\p{L}(][\p{L}\p{N}_ ()*/+^.<>=-]*$/u;
const RESERVED = /^(null|true|false)$|\s$/i;

const isMapping = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

function inline(value) {
  if (Array.isArray(value)) return `[${value.map(inline).join(", ")}]`;
  if (isMapping(value)) return `{${Object.entries(value).map(pair).join(", ")}}`;
  const isPlain = typeof value === "string" && PLAIN.test(value) && !RESERVED.test(value);
  return isPlain ? value : JSON.stringify(value);
}

const pair = ([key, value]) => `${inline(key)}: ${inline(value)}`;

function section([key, value]) {
  const block = (head, lines) => [`${key}:${head}`, ...lines].join("\n  ");
  if (key === "equations" && typeof value === "string") return block(" |2", value.trimEnd().split("\n"));
  if (isMapping(value) && Object.keys(value).length) return block("", Object.entries(value).map(pair));
  if (Array.isArray(value) && value.some(isMapping)) return block("", value.map((item) => `- ${inline(item)}`));
  return pair([key, value]);
}

/** The prose comes last, so that it does not push the model out of sight. */
export const toYaml = ({ description, source, ...model }) =>
  `${Object.entries({ ...model, description, source }).filter(([, value]) => value !== undefined).map(section).join("\n")}\n`;
