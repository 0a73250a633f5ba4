const LOCK_KINDS = ["mutex", "rwlock", "spinlock"];
const objects = data.processes
  .flatMap((process) => process.objects.map((object) => ({ ...object, pid: process.pid })))
  .sort((a, b) => b.wait_ns - a.wait_ns);
const locks = objects.filter((object) => LOCK_KINDS.includes(object.kind));
const sleeps = objects.filter((object) => !LOCK_KINDS.includes(object.kind));

const titleOf = (object) =>
  (data.processes.length > 1 ? `[${object.pid}] ` : "") +
  (object.count > 1 ? `${count(object.count)} \u00d7 ` : "") +
  `${object.kind} ${object.name}` +
  (object.stayed_with_glibc ? ` (${object.stayed_with_glibc}: stayed with glibc)` : "");
const stackText = (stack, separator) => stack.map((frame) => frame.text).join(separator) || "an unknown place";

const counted = (title, field) => ({ title, value: (row) => row[field], show: count });
const timed = (title, field) => ({ title, value: (row) => row[field], show: duration });
const held = (title, field) => ({
  ...timed(title, field),
  show: (ns, row) => (row.hold_sampled ? "~" : "") + duration(ns),
});
const share = (title) => ({ title, value: (row) => row.contended / (row.acquisitions || 1), show: percent });
const named = (title) => ({ title, value: titleOf, text: true });

function histogram(buckets) {
  const [width, height, margin] = [1100, 150, 40];
  const first = Math.floor(Math.log10(Math.max(buckets[0][0], 1)));
  const last = Math.ceil(Math.log10(Math.max(buckets.at(-1)[0], 1) * 1.25));
  const x = (ns) => margin + ((Math.log10(Math.max(ns, 1)) - first) / (last - first)) * (width - 2 * margin);
  const tallest = Math.max(...buckets.map(([, waits]) => waits));
  const chart = svg("svg", { viewBox: `0 0 ${width} ${height + 22}`, class: "histogram", role: "img" });
  for (let power = first; power <= last; power++) {
    const at = x(10 ** power);
    chart.append(svg("line", { x1: at, x2: at, y1: 0, y2: height, class: "rule" }));
    chart.append(svg("text", { x: at, y: height + 16, "text-anchor": "middle" }, duration(10 ** power)));
  }
  for (const [from, waits] of buckets) {
    const to = from + Math.max(2 ** Math.floor(Math.log2(from)) / 4, 2);
    const bar = Math.max((waits / tallest) * height, 2);
    const box = { x: x(from), y: height - bar, width: Math.max(x(to) - x(from) - 1, 1), height: bar, fill: "var(--accent)" };
    chart.append(svg("rect", box, svg("title", {}, `${count(waits)} waits of ${duration(from)} to ${duration(to)}`)));
  }
  return [html("p", { class: "faint" }, `Waits by length. The tallest bar is ${count(tallest)}.`), chart];
}

const details = html("section", { id: "details" });
function showDetails(object) {
  const stack = {
    title: "Call site",
    text: true,
    value: (site) => (site.mode ? `to ${site.mode}: ` : "") + stackText(site.stack.slice(0, 6), "\n  "),
    show: (text) => html("code", {}, text),
  };
  const columns = [stack, timed("Waited", "wait_ns"), counted("Acquisitions", "acquisitions"), share("Contended")];
  if (LOCK_KINDS.includes(object.kind)) {
    columns.splice(1, 0, timed("Made others wait", "caused_wait_ns"));
    columns.push(held("Held", "hold_ns"), held("Median hold", "hold_median_ns"), held("Longest hold", "hold_max_ns"));
  }
  const sites = [...object.sites].sort((a, b) => b.caused_wait_ns - a.caused_wait_ns);
  const facts = `${count(object.failed_trylocks)} failed tries, ${count(object.timeouts)} timeouts, ` +
    `${count(object.owner_changes)} changes of owner` +
    (object.kind === "rwlock" ? `; ${duration(object.read_wait_ns)} waited to read, ${duration(object.write_wait_ns)} to write.` : ".");
  details.replaceChildren(html("h2", {}, titleOf(object)), html("p", {}, facts), sortableTable(columns, sites));
  if (object.wait_histogram.length) details.append(...histogram(object.wait_histogram));
}

function flameTree(field) {
  const root = { name: "all", ns: 0, children: new Map(), depth: 0 };
  for (const object of locks) {
    for (const site of object.sites.filter((each) => each[field])) {
      let node = root;
      root.ns += site[field];
      for (const name of [...site.stack.map((frame) => frame.text).reverse(), titleOf(object)]) {
        if (!node.children.has(name)) node.children.set(name, { name, ns: 0, children: new Map(), depth: node.depth + 1, parent: node });
        node = node.children.get(name);
        node.ns += site[field];
      }
    }
  }
  return root;
}

function flameGraph(title, field) {
  const ROW = 21;
  const root = flameTree(field);
  const graph = html("div", { class: "flames" });
  let deepest;
  function addBox(node, left, width) {
    const hue = node.children.size ? 18 + (sum([...node.name].map((c) => c.codePointAt(0))) % 32) : 210;
    const style = `left:${left}%;width:${width}%;bottom:${node.depth * ROW}px;background:hsl(${hue} 85% 74%)`;
    const box = html("button", { style, title: `${node.name}\n${duration(node.ns)}, ${percent(node.ns / root.ns)}` }, node.name);
    box.onclick = () => zoom(node);
    graph.append(box);
    deepest = Math.max(deepest, node.depth);
  }
  function addTree(node, left, width) {
    if (width < 0.5) return;
    addBox(node, left, width);
    for (const child of node.children.values()) {
      addTree(child, left, (width * child.ns) / node.ns);
      left += (width * child.ns) / node.ns;
    }
  }
  function zoom(node) {
    graph.replaceChildren();
    deepest = 0;
    for (let outer = node.parent; outer; outer = outer.parent) addBox(outer, 0, 100);
    addTree(node, 0, 100);
    graph.style.height = `${(deepest + 1) * ROW}px`;
  }
  zoom(root);
  return root.ns ? [html("h2", {}, title), graph] : [];
}

function waitsOf(process) {
  const lines = process.waiting.map((wait) =>
    `thread ${wait.tid} waits for ${wait.kind} ${wait.name} in ${stackText(wait.stack.slice(0, 1))}` +
    wait.holders.map((holder) => `, held by thread ${holder.tid ?? "(exited)"} since ${stackText(holder.stack.slice(0, 1))}`).join(""));
  const cycle = process.waiting.some((wait) => wait.in_cycle);
  if (!lines.length || (process.state === "exited" && !cycle)) return [];
  return [html("p", { class: "notice" }, [cycle ? `A deadlock in pid ${process.pid}:` : `Waiting in pid ${process.pid}:`, ...lines].join("\n"))];
}

const waited = sum(locks.map((lock) => lock.wait_ns));
main.append(html("h1", {}, waited
  ? `Most waited for: ${titleOf(locks[0])}, ${duration(locks[0].wait_ns)} (${percent(locks[0].wait_ns / waited)} of all lock waiting)`
  : "No thread ever waited for a lock"));
for (const process of data.processes.slice(0, 5)) {
  main.append(html("div", { class: "code faint" }, `pid ${process.pid} on ${process.lock}: ${process.command}`));
}
for (const note of new Set(data.processes.flatMap((process) => process.notes))) main.append(html("p", { class: "notice" }, note));
main.append(...data.processes.flatMap(waitsOf));
main.append(
  html("h2", {}, "Locks"),
  html("p", { class: "faint" }, "Click a title to sort, a row for its call sites, and a flame to zoom. ~ marks a sampled figure."),
  sortableTable([
    named("Lock"), timed("Waited", "wait_ns"), counted("Acquisitions", "acquisitions"), share("Contended"),
    timed("Median", "wait_median_ns"), timed("99th", "wait_p99_ns"), timed("Longest", "wait_max_ns"),
    held("Held", "hold_ns"), counted("Overtaken", "max_overtakes"), counted("Waiters", "max_waiters"),
  ], locks, (lock) => {
    showDetails(lock);
    details.scrollIntoView({ block: "nearest" });
  }),
  details,
  ...flameGraph("Where threads waited", "wait_ns"),
  ...flameGraph("Who made them wait", "caused_wait_ns"),
);
if (sleeps.length) {
  main.append(html("h2", {}, "Asleep, which is not contention"), sortableTable([
    named("Object"), timed("Asleep", "wait_ns"), counted("Passes", "acquisitions"), share("Blocked"),
    timed("Longest", "wait_max_ns"), counted("Timeouts", "timeouts"),
  ], sleeps, (object) => {
    showDetails(object);
    details.scrollIntoView({ block: "nearest" });
  }));
}
if (objects.length) showDetails(locks[0] ?? sleeps[0]);
