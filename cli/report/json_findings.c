#include "json_findings.h"

#include "cli/common/json.h"
#include "cli/findings/advice.h"

enum { MOST_HISTORIES = 12 }; /* of one finding's culprits */

static json_t *owned_string(char *text) {
  g_autofree char *own = text;
  return own ? json_string(own) : json_null();
}

static json_int_t rounded(double ns) { return as_json_int((uint64_t)MIN(ns + 0.5, 1e19)); }

json_t *summary_json(const struct findings *findings) {
  struct coverage coverage = findings->profile.coverage;
  return json_pack(
      "{sI sI sI sI sI sI sf sb sb sb so ss? so so so so}", "from_ns",
      as_json_int(time_between(findings->profile.origin_ns, findings->start_ns)), "duration_ns",
      as_json_int(findings->duration_ns), "threads", as_json_int(findings->threads), "thread_ns",
      as_json_int(findings->thread_ns), "active_ns", as_json_int(findings->active_ns), "wait_ns",
      as_json_int(findings->wait_ns), "share_of_thread_time",
      share_of((double)findings->wait_ns, (double)findings->active_ns), "locks_matter",
      findings->locks_matter, "estimated", findings->profile.is_window, "complete",
      is_complete(coverage), "unseen", texts_json(coverage.unseen), "outcome",
      outcome_name(coverage.outcome), "verdict", owned_string(verdict_of(findings)), "text",
      owned_string(run_summary(findings)), "next", owned_string(next_step(findings)), "symbols",
      owned_string(symbols_advice(findings)));
}

json_t *history_json(const struct history *history) {
  json_t *slices = json_array();
  for (int i = 0; i < SLICES; i++)
    if (history->ns[i] >= 1)
      (void)json_array_append_new(slices, json_pack("[iI]", i, rounded(history->ns[i])));
  return slices;
}

static json_t *line_json(const struct line *line, double whole) {
  static const struct frame unknown;
  const struct frame *frame = line->frame ? line->frame : &unknown;
  json_t *callers = json_array();
  FOR_EACH_VALUE (struct caller, caller, line->callers)
    (void)json_array_append_new(
        callers, json_pack("{ss sf}", "text", caller->text, "share", share_of(caller->ns, whole)));
  return json_pack("{ss? ss? so? sf ss? ss ss? so}", "function", frame->function, "file",
                   frame->file, "line", frame->file ? json_integer(frame->line) : NULL, "share",
                   share_of(line->ns, whole), "module", frame->module, "text", line->text,
                   "through", line->through ? line->through->object->name : NULL, "callers",
                   callers);
}

static json_t *activities_json(const struct finding *finding) {
  static const struct frame unknown;
  json_t *list = json_array();
  FOR_EACH_VALUE (struct holder_activity, activity, finding->activities) {
    const struct frame *frame = activity->frame ? activity->frame : &unknown;
    (void)json_array_append_new(
        list, json_pack("{ss? ss? so? ss? ss sf}", "function", frame->function, "file", frame->file,
                        "line", frame->file ? json_integer(frame->line) : NULL, "text", frame->text,
                        "state", holder_state_name(activity->state), "share",
                        share_of((double)activity->ns, (double)finding->activities_ns)));
  }
  return list;
}

static json_t *finding_json(const struct findings *findings, const struct finding *finding,
                            bool with_histories) {
  json_t *culprits = json_array(), *waiters = json_array();
  FOR_EACH (struct line, line, finding->culprits) {
    json_t *culprit = line_json(line, (double)finding->ns);
    if (with_histories && json_array_size(culprits) < MOST_HISTORIES)
      (void)json_object_set_new(
          culprit, "history", history_json((struct history[]){history_of_culprit(findings, line)}));
    (void)json_array_append_new(culprits, culprit);
  }
  FOR_EACH (struct line, line, finding->waiters)
    (void)json_array_append_new(waiters, line_json(line, (double)finding->ns));
  return json_pack(
      "{ss ss so ss ss sI sf sI sI sI sf sb so so so*}", "source",
      finding->family ? "sampled" : "library", "family",
      finding->family ? finding->family : "pthread", "holder_activity", activities_json(finding),
      "kind", kind_name(finding->kind), "name", finding->name, "wait_ns", as_json_int(finding->ns),
      "share_of_thread_time", share_of((double)finding->ns, (double)findings->active_ns),
      "retry_ns", as_json_int(finding->figures.retry_ns), "count", as_json_int(finding->count),
      "processes", as_json_int(finding->subsets->len), "busy",
      share_of((double)MIN(finding->held_ns, finding->possible_ns), (double)finding->possible_ns),
      "estimated", finding->is_estimate, "culprits", culprits, "waiters", waiters, "history",
      with_histories ? history_json((struct history[]){history_of_finding(findings, finding)})
                     : NULL);
}

json_t *findings_json(const struct findings *findings, bool with_histories) {
  json_t *list = json_array();
  FOR_EACH (struct finding, finding, findings->locks)
    if (finding->ns)
      (void)json_array_append_new(list, finding_json(findings, finding, with_histories));
  return list;
}
