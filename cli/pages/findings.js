// The top of the report page: a deadlock if there is one, and then a card for each of the worst
// findings. report.js places them.
const FINDINGS_SHOWN = 3;
const CULPRITS_SHOWN = 3;

function waitsOf(process, inHang) {
  const names = new Map(process.thread_list.map((thread) => [thread.tid, thread.name]));
  const threadOf = (tid) => {
    const name = names.get(tid);
    return tid === null ? "a thread that has exited" : `thread ${tid}${name ? ` (${name})` : ""}`;
  };
  const holderOf = (holder) => holder.inherited ? "\n    inherited locked across fork"
    : `\n    held by ${threadOf(holder.tid)} since ${stackText(holder.stack.slice(0, 1))}` + (holder.now ? `, now ${holder.now}` : "");
  const waits = process.waiting.filter((wait) => Boolean(wait.hang) === inHang);
  const lines = waits.map((wait) =>
    `${threadOf(wait.tid)} waits for ${wait.kind} ${wait.name} in ${stackText(wait.stack.slice(0, 1))}` + wait.holders.map(holderOf).join("") +
    (wait.unlisted_holders ? `\n    and by ${wait.unlisted_holders} more` : ""));
  if (!lines.length || (!inHang && process.state === "exited")) return [];
  if (inHang) {
    const joins = process.joining.filter((join) => join.hang).map((join) => `${threadOf(join.tid)} waits in pthread_join for ${threadOf(join.joins)}`);
    const what = waits.some((wait) => wait.hang === "deadlock") ? "A deadlock" : "A suspected hang";
    return [html("h1", {}, `${what} in process ${process.pid}`), html("p", { class: "notice code" }, [...lines, ...joins].join("\n"))];
  }
  const title = `${lines.length} ${lines.length > 1 ? "threads were" : "thread was"} still waiting in process ${process.pid}`;
  return [html("details", {}, html("summary", {}, title), html("p", { class: "code" }, lines.join("\n")))];
}

function culpritRow(share, text, ...remarks) {
  const bar = html("span", { class: "bar" }, html("span", { style: `width:${100 * share}%` }));
  return html("div", { class: "culprit" }, html("span", { class: "share" }, percent(share)), bar,
    html("div", {}, html("code", {}, text), remarks.filter(Boolean).map((remark) => html("div", { class: "faint" }, remark))));
}

function findingCard({ finding, ns }, rank) {
  const weighed = finding.culprits.map((culprit) => ({ culprit, weight: windowed(culprit.share, culprit.history) }));
  const whole = sum(weighed.map(({ weight }) => weight));
  const shown = weighed.sort((a, b) => b.weight - a.weight)
    .filter(({ weight }, place) => place < CULPRITS_SHOWN && weight > 0.02 * whole);
  const rows = shown.map(({ culprit, weight }) => culpritRow(weight / whole, culprit.text,
    culprit.through && `by holding ${culprit.through}, which the holder waited for`,
    culprit.callers.length && !isWindow() &&
      "from " + culprit.callers.slice(0, 2).map((caller) => `${caller.text} (${percent(caller.share)})`).join(", ") +
      (culprit.callers.length > 2 ? ` and ${culprit.callers.length - 2} more` : "")));
  const rest = 1 - sum(shown.map(({ weight }) => weight)) / whole;
  if (rest >= 0.005) rows.push(culpritRow(rest, "other lines"));
  if (!rows.length) rows.push(...finding.waiters.slice(0, CULPRITS_SHOWN).map((waiter) => culpritRow(waiter.share, waiter.text, "waits here")));
  const doing = finding.holder_activity.slice(0, 3).filter(({ share }) => share >= 0.05)
    .map(({ share, state, text }) => `~${percent(share)} ${state}${text ? ` in ${text}` : ""}`);
  if (doing.length && !isWindow()) rows.push(html("p", { class: "faint" }, `The holder was ${doing.join(", ")}.`));
  if (finding.source === "sampled") rows.push(html("p", { class: "faint" }, `Estimated from samples. Family: ${finding.family}.`));
  const figures = `${estimate(ns)} lost` + (isWindow() ? "" : `, ${percent(finding.share_of_thread_time)} of thread time`);
  return html("div", { class: "finding" }, html("h3", {}, `${rank + 1}. ${titleOf(finding)} `, html("span", { class: "faint" }, figures)), rows);
}

function findingCards() {
  const ranked = data.findings
    .filter((finding) => isSought(titleOf(finding), ...finding.culprits.map((culprit) => culprit.text)))
    .map((finding) => ({ finding, ns: windowed(finding.wait_ns, finding.history) }))
    .sort((a, b) => b.ns - a.ns);
  const worth = ranked.filter(({ ns }, rank) => rank < FINDINGS_SHOWN && ns > 0.02 * ranked[0].ns);
  if (!summary.locks_matter && !isWindow() && !selection.search) return [];
  return worth.length ? worth.map(findingCard) : [html("p", { class: "faint" }, "Nobody waited for a lock here.")];
}
