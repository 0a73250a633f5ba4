// The page of `swaplock compare`: a chart of the speedups with their intervals, and a table, for
// each point of the sweep. It follows common.js, and draws the JSON of cli/compare/exports.c.
const verdictInWords = ({ verdict, interval }) =>
  verdict === "tie" && !(interval?.[0] >= 1 / 1.1 && interval?.[1] <= 1.1) ? "inconclusive" : verdict;
const WIDTH = 1100;
const COLOURS = ["#1f77d0", "#e07b14", "#2c9c4f", "#d1403a", "#8f5fc7", "#14a3b0", "#cf5fa8", "#9a8a10", "#8c564b"];
const ratio = (value) => String(Number(value.toPrecision(3)));
const isBaseline = (result) => result.lock === "native";
const outcome = (result) =>
  result.status !== "ok" ? result.status : result.output_differs ? "differs" : isBaseline(result) ? "baseline" : verdictInWords(result);

// The verdict depends on which side of 1 an interval ends, so that must show.
const bound = (value) => (value !== 1 && ratio(value) === "1" ? value.toFixed(Math.min(6, Math.ceil(-Math.log10(Math.abs(value - 1))))) : ratio(value));
const geometricMean = (numbers) => (numbers.length ? Math.exp(numbers.reduce((sum, number) => sum + Math.log(number), 0) / numbers.length) : null);

function median(numbers) {
  const sorted = [...numbers].sort((a, b) => a - b);
  return sorted.length ? (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2 : null;
}

// Logarithmic, so that twice as fast and twice as slow look alike. Very wide intervals are cut off.
function speedupScale(results, from, to) {
  const speedups = results.map((result) => result.speedup);
  const ends = results.flatMap((result) => result.interval).filter((end) => end !== null);
  const low = Math.max(Math.min(0.95, ...speedups, ...ends), Math.min(...speedups) / 3) / 1.03;
  const high = Math.min(Math.max(1.05, ...speedups, ...ends), Math.max(...speedups) * 3) * 1.03;
  const place = (value) => from + (Math.log(Math.min(Math.max(value, low), high) / low) / Math.log(high / low)) * (to - from);
  const steps = high / low > 300 ? [1] : high / low > 6 ? [1, 2, 5] : high / low > 1.8 ? [1, 1.5, 2, 3, 5, 7] : [1, 1.1, 1.2, 1.4, 1.6, 6, 7, 8, 9];
  const ticks = [-4, -3, -2, -1, 0, 1, 2, 3].flatMap((power) => steps.map((step) => step * 10 ** power));
  return { place, ticks: ticks.filter((tick) => tick >= low && tick <= high) };
}

const tickStyle = (tick) => (tick === 1 ? { stroke: "var(--ink)" } : { class: "rule" });

function intervalChart(results) {
  const [LEFT, ROW] = [260, 26];
  const height = results.length * ROW;
  const { place, ticks } = speedupScale(results, LEFT, WIDTH - 20);
  const chart = svg("svg", { viewBox: `0 0 ${WIDTH} ${height + 22}`, class: "intervals", role: "img" });
  for (const tick of ticks) {
    chart.append(svg("line", { x1: place(tick), x2: place(tick), y1: 0, y2: height, ...tickStyle(tick) }));
    chart.append(svg("text", { x: place(tick), y: height + 16, "text-anchor": "middle" }, `${ratio(tick)}\u00d7`));
  }
  results.forEach((result, row) => {
    const y = (row + 0.5) * ROW;
    const [low, high] = result.interval.map((end) => end ?? result.speedup);
    chart.append(svg("g", { class: result.verdict },
      svg("title", {}, `${result.lock}: ${ratio(result.speedup)} (${ratio(low)} to ${ratio(high)})`),
      svg("text", { x: LEFT - 12, y: y + 4, "text-anchor": "end" }, result.lock),
      svg("line", { x1: place(low), x2: place(high), y1: y, y2: y, stroke: "currentColor", "stroke-width": 8, opacity: 0.4 }),
      svg("circle", { cx: place(result.speedup), cy: y, r: 5, fill: "currentColor" })));
  });
  return chart;
}

function sweepChart(results) {
  const [LEFT, RIGHT, HEIGHT] = [60, WIDTH - 270, 320];
  const values = data.conclusions.map((conclusion) => conclusion.parameter);
  const locks = [...new Set(results.map((result) => result.lock))].filter((lock) => lock !== "native");
  const x = (value) => LEFT + ((values.indexOf(value) + 0.5) / values.length) * (RIGHT - LEFT);
  const { place, ticks } = speedupScale(results, HEIGHT, 10);
  const chart = svg("svg", { viewBox: `0 0 ${WIDTH} ${Math.max(HEIGHT, locks.length * 18) + 26}`, class: "sweep", role: "img" });
  for (const tick of ticks) {
    chart.append(svg("line", { x1: LEFT, x2: RIGHT, y1: place(tick), y2: place(tick), ...tickStyle(tick) }));
    chart.append(svg("text", { x: LEFT - 8, y: place(tick) + 4, "text-anchor": "end" }, `${ratio(tick)}\u00d7`));
  }
  for (const value of values) chart.append(svg("text", { x: x(value), y: HEIGHT + 20, "text-anchor": "middle" }, `${data.parameter} = ${value}`));
  locks.forEach((lock, index) => {
    const own = results.filter((result) => result.lock === lock);
    const at = (result) => x(result.parameter) + (index - (locks.length - 1) / 2) * Math.min(5, 40 / locks.length);
    const pen = { stroke: COLOURS[index % COLOURS.length], "stroke-width": 2, fill: "none", "stroke-dasharray": ["none", "6 3", "2 3"][Math.floor(index / COLOURS.length) % 3] };
    chart.append(svg("g", pen,
      svg("polyline", { points: own.map((result) => `${at(result)},${place(result.speedup)}`).join(" ") }),
      own.map((result) => svg("circle", { cx: at(result), cy: place(result.speedup), r: 3, fill: pen.stroke })),
      own.filter((result) => result.interval[0] !== null).map((result) =>
        svg("line", { x1: at(result), x2: at(result), y1: place(result.interval[0]), y2: place(result.interval[1]), opacity: 0.5 })),
      svg("line", { x1: RIGHT + 20, x2: RIGHT + 44, y1: 16 + index * 18, y2: 16 + index * 18 })));
    chart.append(svg("text", { x: RIGHT + 50, y: 20 + index * 18 }, lock));
  });
  return chart;
}

const ofRuns = (title, field, show) => ({ title, value: (result) => median(result.runs.map((run) => run[field])), show });
const COLUMNS = [
  { title: "Lock", value: (result) => result.lock, text: true },
  { title: data.metric ? "Metric" : "Time", value: (result) => geometricMean(result.values), show: data.metric ? magnitude : duration },
  { title: "Speedup", value: (result) => result.speedup, show: ratio },
  { title: "95% interval", value: (result) => (isBaseline(result) ? null : result.interval[0]), show: (_, result) => result.interval.map(bound).join(" \u2013 ") },
  { title: "Verdict", value: outcome, text: true, show: (text, result) => html("span", { class: text }, result.reason ? `${text}: ${result.reason}` : text) },
  ofRuns("CPU", "cpu_ns", duration),
  ofRuns("Switches", "context_switches", magnitude),
  ofRuns("Memory", "peak_memory_bytes", (bytes) => `${magnitude(bytes)}B`),
  { title: "Contended", value: (result) => (result.contention?.acquisitions ? result.contention.contended / result.contention.acquisitions : null), show: percent },
  { title: "Overtakes", value: (result) => result.contention?.max_overtakes ?? null, show: count },
];

const measured = data.results.filter((result) => result.speedup !== null);
main.append(
  html("h1", {}, data.parameter ? `Speedup over native, by ${data.parameter}` : data.conclusions[0].text),
  html("div", { class: "code faint" }, data.command + (data.client ? `\nclient: ${data.client}` : "")),
  ...data.warnings.map((warning) => html("p", { class: "notice" }, `Warning: ${warning}`)),
);
if (data.parameter) main.append(sweepChart(measured));
for (const conclusion of data.conclusions) {
  const here = (result) => result.parameter === conclusion.parameter;
  if (data.parameter) main.append(html("h2", {}, `${data.parameter} = ${conclusion.parameter}. ${conclusion.text}`));
  if (conclusion.line) main.append(html("p", { class: "code" }, conclusion.line));
  main.append(intervalChart(measured.filter(here)), sortableTable(COLUMNS, data.results.filter(here)));
}
main.append(html("p", { class: "faint" }, "The time or metric is a geometric mean, and the speedup is its ratio to native. The 95% confidence applies to the whole table, not to each row. CPU, switches and memory are medians."));
