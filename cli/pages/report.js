// The last script of the report page: it makes the tables, and then lays out the whole page from
// the JSON of cli/report/json.c.
const objects = data.processes
  .flatMap((process) => process.objects.map((object) => ({ ...object, pid: process.pid })))
  .sort((a, b) => b.wait_ns + b.retry_ns - a.wait_ns - a.retry_ns);
const locks = objects.filter((object) => object.is_lock);
const sleeps = objects.filter((object) => !object.is_lock);
let chosen = locks[0] ?? sleeps[0];

const rowTitle = (object) =>
  (data.processes.length > 1 ? `[${object.pid}] ` : "") + titleOf(object) +
  (object.stayed_with_glibc ? ` (${object.stayed_with_glibc}: stayed with glibc)` : "");
const waitedAt = (site) => windowed(site.wait_ns + site.retry_ns, site.wait_history);
const causedAt = (site) => inWindow(site.blame_history);
const waitedFor = (object) => sum(object.sites.map(waitedAt));
const matchesSearch = (object) =>
  isSought(rowTitle(object)) || object.sites.some((site) => isSought(...site.stack.map((frame) => frame.text)));

const counted = (title, field) => ({ title, value: (row) => row[field], show: count });
const timed = (title, field) => ({ title, value: (row) => row[field], show: duration });
const held = (title, field) => ({
  ...timed(title, field),
  show: (ns, row) => (row.hold_sampled ? "~" : "") + duration(ns),
});
const share = (title) => ({ title, value: (row) => row.contended / (row.acquisitions || 1), show: percent });
const named = (title) => ({ title, value: rowTitle, text: true });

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

const details = following({ id: "details" }, () => (chosen ? detailsOf(chosen) : []));

function detailsOf(object) {
  const stack = {
    title: "Call site",
    text: true,
    value: (site) => (site.mode ? `to ${site.mode}: ` : "") + stackText(site.stack.slice(0, 6), "\n  "),
    show: (text) => html("code", {}, text),
  };
  const waited = object.is_lock ? { title: "Waited", value: waitedAt, show: estimate } : timed("Asleep", "wait_ns");
  const columns = [stack, waited, counted("Acquisitions", "acquisitions"), share("Contended")];
  if (object.is_lock) {
    columns.splice(1, 0, { title: "Made others wait", value: causedAt, show: estimate });
    columns.push(held("Held", "hold_ns"), held("Median hold", "hold_median_ns"), held("Longest hold", "hold_max_ns"));
  }
  const sites = [...object.sites].sort((a, b) => causedAt(b) - causedAt(a));
  const facts = `${count(object.failed_trylocks)} failed tries, ${count(object.timeouts)} timeouts, ` +
    `${count(object.owner_changes)} changes of owner` +
    (object.kind === "rwlock" ? `; ${duration(object.read_wait_ns)} waited to read, ${duration(object.write_wait_ns)} to write.` : ".");
  return [html("h2", {}, rowTitle(object)), html("p", {}, facts), sortableTable(columns, sites),
    object.wait_histogram.length ? histogram(object.wait_histogram) : []];
}

function choose(object) {
  chosen = object;
  details.replaceChildren(...detailsOf(object).flat());
  details.scrollIntoView({ block: "nearest" });
}

function lockTable() {
  const sought = locks.filter(matchesSearch).sort((a, b) => waitedFor(b) - waitedFor(a));
  const idle = sought.filter((lock) => !waitedFor(lock)).length;
  const toggle = html("input", { type: "checkbox", id: "idle" });
  toggle.checked = selection.showIdle;
  toggle.onchange = () => select({ showIdle: toggle.checked });
  return [
    html("p", { class: "faint" }, "Click a title to sort, and a row for its call sites. ~ marks an estimate. ",
      idle ? html("label", {}, toggle, ` Show the ${count(idle)} that nobody waited for`) : null),
    sortableTable([
      named("Lock"), { title: "Waited", value: waitedFor, show: estimate }, counted("Acquisitions", "acquisitions"),
      share("Contended"), timed("Median", "wait_median_ns"), timed("99th", "wait_p99_ns"), timed("Longest", "wait_max_ns"),
      held("Held", "hold_ns"), counted("Overtaken", "max_overtakes"), counted("Waiters", "max_waiters"),
    ], selection.showIdle ? sought : sought.filter(waitedFor), choose, chosen),
  ];
}

const sleepTable = () => sleeps.length ? [html("h2", {}, "Asleep, which is not contention"), sortableTable([
  named("Object"), timed("Asleep", "wait_ns"), counted("Passes", "acquisitions"), share("Blocked"),
  timed("Longest", "wait_max_ns"), counted("Timeouts", "timeouts"),
], sleeps.filter(matchesSearch), choose, chosen)] : [];

const search = html("input", { type: "search", id: "search", placeholder: "Search locks and functions", "aria-label": "Search" });
search.oninput = () => select({ search: search.value.trim().toLowerCase() });
const notes = new Set([...data.notes, ...data.processes.flatMap((process) => process.notes)]
  .filter((note) => !summary.unseen.includes(note)));

main.append(
  ...data.processes.flatMap((process) => waitsOf(process, true)),
  html("h1", {}, summary.verdict),
  ...summary.unseen.map((reason) => html("p", { class: "notice" }, `Not seen: ${reason}.`)),
  html("p", { class: "lead" }, html("span", {}, summary.text), search),
  following({ id: "findings" }, findingCards),
  ...[summary.next && `Next: ${summary.next}`, summary.symbols].filter(Boolean).map((text) => html("p", {}, text)),
  ...timeline(),
  following({ id: "flames" }, () => [
    flameGraph("Who made threads wait", locks, causedAt), flameGraph("Where they waited", locks, waitedAt)]),
  html("h2", {}, "Locks"),
  following({ id: "locks" }, lockTable),
  details,
  following({ id: "sleeps" }, sleepTable),
  html("h2", {}, "Processes"),
  ...data.processes.slice(0, 20).map((process) =>
    html("div", { class: "code faint" }, `process ${process.pid}, using ${process.lock}: ${process.command}`)),
  ...[...notes].map((note) => html("p", { class: "notice" }, note)),
  ...data.processes.flatMap((process) => waitsOf(process, false)),
);
select({});
