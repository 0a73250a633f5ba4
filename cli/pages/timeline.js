// The report page's timeline: waiting over time, by lock and by thread. Dragging across it selects
// a window.
const LANES_SHOWN = 6;

function lane(name, history, tallest) {
  const chart = svg("svg", { viewBox: `0 0 ${SLICES} 1`, preserveAspectRatio: "none", "aria-hidden": true });
  for (const [slice, ns] of history) {
    const height = Math.max(ns / tallest, 0.05);
    chart.append(svg("rect", { x: slice, width: 1, y: 1 - height, height }));
  }
  return [html("div", { class: "lane-name", title: name }, name), html("div", { class: "lane" }, chart)];
}

function lanes(heading, all, others) {
  const shown = all.sort((a, b) => b.ns - a.ns).slice(0, all.length > LANES_SHOWN ? LANES_SHOWN - 1 : LANES_SHOWN);
  const rest = new Map();
  for (const [slice, ns] of all.slice(shown.length).flatMap((each) => each.history)) rest.set(slice, (rest.get(slice) ?? 0) + ns);
  if (rest.size) shown.push({ name: `${all.length - shown.length} other ${others}`, history: [...rest] });
  const tallest = Math.max(...shown.flatMap((each) => each.history.map(([, ns]) => ns)));
  const peak = (tallest / (summary.duration_ns / SLICES)).toPrecision(2);
  return [html("b", { class: "lane-name" }, heading), html("div", { class: "faint" }, `threads waiting, from 0 to ${Number(peak)}`),
    ...shown.flatMap((each) => lane(each.name, each.history, tallest))];
}

function dragArea() {
  const shade = html("div", { class: "shade" });
  const area = html("div", { id: "drag" }, shade);
  const showRange = (from, to) => (shade.style.cssText = `left:${(100 * from) / SLICES}%;width:${(100 * (to - from)) / SLICES}%`);
  const sliceAt = (event) => {
    const box = area.getBoundingClientRect();
    return Math.max(0, Math.min(SLICES, Math.round(((event.clientX - box.left) / box.width) * SLICES)));
  };
  let anchor = null;
  const range = (event) => [Math.min(anchor, sliceAt(event)), Math.max(anchor, sliceAt(event))];
  area.onpointerdown = (event) => {
    anchor = sliceAt(event);
    if (event.isTrusted) area.setPointerCapture(event.pointerId);
  };
  area.onpointermove = (event) => anchor !== null && showRange(...range(event));
  area.onpointerup = (event) => {
    if (anchor === null) return;
    const [from, to] = range(event);
    anchor = null;
    select(from < to ? { from, to } : { from: 0, to: SLICES });
  };
  redrawers.push(() => showRange(selection.from, isWindow() ? selection.to : 0));
  return area;
}

function windowCaption() {
  if (!isWindow()) return [html("p", { class: "faint" }, "Drag across the timeline to look at part of the run.")];
  const [from, to] = [selection.from, selection.to].map((slice) => Number((timeAt(slice) / 1e9).toPrecision(4)));
  const reset = html("button", {}, "Show the whole run");
  reset.onclick = () => select({ from: 0, to: SLICES });
  return [html("p", {}, `The findings, waits and flames are estimates for ${from} s to ${to} s. `, reset,
    " For every figure: ", html("code", {}, `swaplock report --from ${from} --to ${to}`))];
}

function timeline() {
  const locks = data.findings.map((finding) => ({ name: titleOf(finding), ns: finding.wait_ns, history: finding.history }));
  const threads = data.processes.flatMap((process) => process.thread_list).filter((thread) => thread.history?.length)
    .map((thread) => ({ name: `${thread.name} ${thread.tid}`, ns: thread.wait_ns, history: thread.history }));
  if (!threads.length) return [];
  const ticks = [0, 1, 2, 3, 4].map((quarter) => html("span", {}, duration(timeAt((quarter * SLICES) / 4))));
  return [html("h2", {}, "When threads waited"),
    html("div", { id: "timeline" }, lanes("By lock", locks, "locks"), lanes("By thread", threads, "threads"),
      html("div", {}), html("div", { class: "ticks faint" }, ticks), dragArea()),
    following({ id: "window" }, windowCaption)];
}
