// What the reader of the report page has chosen: a window of the run, a search, and whether idle
// locks show. The page's other scripts redraw when it changes.
const SLICES = 200;
const summary = data.summary;
const selection = { from: 0, to: SLICES, search: "", showIdle: false };
const redrawers = [];

function select(change) {
  Object.assign(selection, change);
  for (const redraw of redrawers) redraw();
}

// An element whose contents follow the selection.
function following(attributes, draw) {
  const element = html("section", attributes);
  redrawers.push(() => element.replaceChildren(...draw().flat()));
  return element;
}

const isWindow = () => selection.from > 0 || selection.to < SLICES;
const timeAt = (slice) => summary.from_ns + (summary.duration_ns * slice) / SLICES;
const isSought = (...texts) => texts.some((text) => text.toLowerCase().includes(selection.search));

// A history is pairs of a slice and its nanoseconds.
const inWindow = (history = []) =>
  sum(history.filter(([slice]) => slice >= selection.from && slice < selection.to).map(([, ns]) => ns));
const windowed = (ns, history) => (isWindow() ? inWindow(history) : ns);
const estimate = (ns) => (isWindow() || summary.estimated ? "~" : "") + duration(ns);

const ownFrames = (stack) => stack.filter((frame, depth) => !depth || !frame.plumbing);
const stackText = (stack, separator) => ownFrames(stack).map((frame) => frame.text).join(separator) || "an unknown place";
const titleOf = (object) => (object.count > 1 ? `${count(object.count)} \u00d7 ` : "") + `${object.source === "sampled" && object.family ? object.family : object.kind} ${object.name}`;
