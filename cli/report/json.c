/* The report as JSON, which `diff` and the HTML page read too. This file writes the processes, and
 * json_findings.c the summary and the findings. */
#include "cli/common/json.h"
#include "cli/symbols/frame_roles.h"
#include "formats.h"
#include "json_findings.h"

enum { REPORT_FORMAT = 1 };

/* What it takes to add the histories for the HTML page. Both fields are NULL for plain JSON. */
struct extras {
  const struct findings *findings;
  GHashTable *thread_histories;
};

static void set_count(json_t *object, const char *key, uint64_t count) {
  (void)json_object_set_new(object, key, json_integer(as_json_int(count)));
}

static void set_times(json_t *object, const char *name, const struct times *times) {
  const struct {
    const char *suffix;
    uint64_t ns;
  } fields[] = {{"_ns", times->total_ns},
                {"_median_ns", times_quantile(times, 0.5)},
                {"_p99_ns", times_quantile(times, 0.99)},
                {"_max_ns", times->longest_ns}};
  for (size_t i = 0; i < G_N_ELEMENTS(fields); i++) {
    g_autofree char *key = g_strconcat(name, fields[i].suffix, NULL);
    set_count(object, key, fields[i].ns);
  }
}

static void set_figures(json_t *object, const struct figures *figures) {
  set_count(object, "acquisitions", figures->acquisitions);
  set_count(object, "contended", figures->contended);
  set_count(object, "failed_trylocks", figures->failed_tries);
  set_count(object, "timeouts", figures->timeouts);
  set_count(object, "seatless", figures->seatless);
  set_count(object, "retry_ns", figures->retry_ns);
  set_times(object, "wait", &figures->wait);
  set_times(object, "hold", &figures->hold);
  (void)json_object_set_new(object, "hold_sampled", json_boolean(holds_sampled(figures)));
  (void)json_object_set_new(object, "wait_percentiles_sampled",
                            json_boolean(figures->waits_sampled));
}

static json_t *histogram_json(const struct times *times) {
  json_t *buckets = json_array();
  for (unsigned i = 0; i < times->bucket_count; i++)
    (void)json_array_append_new(
        buckets, json_pack("[II]", as_json_int(histogram_floor(times->buckets[i].index)),
                           as_json_int(times->buckets[i].weight)));
  return buckets;
}

static json_t *stack_json(const GPtrArray *frames) {
  json_t *stack = json_array();
  FOR_EACH (struct frame, frame, frames)
    (void)json_array_append_new(
        stack, json_pack("{ss? ss? so? ss sI ss so*}", "function", frame->function, "file",
                         frame->file, "line", frame->file ? json_integer(frame->line) : NULL,
                         "module", frame->module, "offset", as_json_int(frame->offset), "text",
                         frame->text, "plumbing", frame_is_plumbing(frame) ? json_true() : NULL));
  return stack;
}

static void set_histories(json_t *json, const struct findings *findings, const struct site *site) {
  if (lost_ns(&site->figures))
    (void)json_object_set_new(
        json, "wait_history",
        history_json((struct history[]){history_of_site(findings, site, false)}));
  if (site->figures.blame_ns || site->figures.retry_blame_ns)
    (void)json_object_set_new(
        json, "blame_history",
        history_json((struct history[]){history_of_site(findings, site, true)}));
}

static json_t *object_json(const struct object *object, struct extras extras) {
  json_t *json = json_pack("{ss ss sI ss?}", "kind", kind_name(object->kind), "name", object->name,
                           "count", as_json_int(object->count), "stayed_with_glibc",
                           object->home == HOME_CHOSEN ? NULL : home_name(object->home));
  (void)json_object_set_new(json, "is_lock", json_boolean(object->is_lock));
  (void)json_object_set_new(json, "source", json_string(object->family ? "sampled" : "library"));
  set_figures(json, &object->figures);
  if (object->kind == KIND_RWLOCK) {
    set_count(json, "read_wait_ns", object->read_wait_ns);
    set_count(json, "write_wait_ns", object->figures.wait.total_ns - object->read_wait_ns);
  }
  (void)json_object_set_new(json, "caused_wait_sampled",
                            json_boolean(object->figures.blame_sampled));
  set_count(json, "max_overtakes", object->most_overtaken);
  set_count(json, "max_waiters", object->most_waiters);
  set_count(json, "owner_changes", object->owner_changes);
  (void)json_object_set_new(json, "wait_histogram", histogram_json(&object->figures.wait));
  json_t *sites = json_array();
  FOR_EACH (struct site, site, object->sites) {
    json_t *entry = json_pack("{ss*}", "mode",
                              object->kind != KIND_RWLOCK ? NULL
                              : site->reading             ? "read"
                                                          : "write");
    set_figures(entry, &site->figures);
    set_count(entry, "caused_wait_ns", site->figures.blame_ns);
    (void)json_object_set_new(entry, "stack", stack_json(site->frames));
    if (extras.findings) set_histories(entry, extras.findings, site);
    (void)json_array_append_new(sites, entry);
  }
  (void)json_object_set_new(json, "sites", sites);
  return json;
}

static const char *const hang_names[] = {[SUSPECTED] = "suspected", [CERTAIN] = "deadlock"};

static json_t *wait_json(const struct wait *wait) {
  json_t *holders = json_array();
  FOR_EACH_VALUE (struct holder, holder, wait->holders)
    (void)json_array_append_new(
        holders, json_pack("{so? so? sb ss? so}", "tid",
                           holder->fate == HAS_EXITED ? NULL : json_integer(holder->tid), "pid",
                           holder->pid ? json_integer(holder->pid) : NULL, "inherited",
                           holder->fate == LEFT_BEHIND, "now", holder->activity, "stack",
                           stack_json(holder->frames)));
  return json_pack("{sI ss ss sI sI sb ss? so so sI}", "tid", as_json_int(wait->tid), "kind",
                   kind_name(wait->object->kind), "name", wait->object->name, "address",
                   as_json_int(wait->address), "waited_ns", as_json_int(wait->ns), "in_cycle",
                   wait->in_cycle && wait->hang == CERTAIN, "hang", hang_names[wait->hang], "stack",
                   stack_json(wait->site->frames), "holders", holders, "unlisted_holders",
                   as_json_int(wait->unlisted_holders));
}

static json_t *joins_json(const struct process *process) {
  json_t *joins = json_array();
  FOR_EACH (struct wait, join, process->joins)
    FOR_EACH_VALUE (struct holder, joined, join->holders)
      (void)json_array_append_new(joins, json_pack("{sI sI ss?}", "tid", as_json_int(join->tid),
                                                   "joins", as_json_int(joined->tid), "hang",
                                                   hang_names[join->hang]));
  return joins;
}

static json_t *waits_json(const struct process *process) {
  json_t *waits = json_array();
  FOR_EACH (struct wait, wait, process->waits) (void)json_array_append_new(waits, wait_json(wait));
  return waits;
}

json_t *hang_json(const struct process *process) {
  return json_pack("{sI ss ss so so}", "pid", as_json_int(process->pid), "command",
                   process->command, "cause", cause_of_deadlock(process), "waiting",
                   waits_json(process), "joining", joins_json(process));
}

static json_t *threads_json(const struct process *process, struct extras extras) {
  json_t *threads = json_array();
  FOR_EACH (struct thread, thread, process->listed_threads) {
    const struct history *history =
        extras.findings ? g_hash_table_lookup(extras.thread_histories, thread) : NULL;
    (void)json_array_append_new(
        threads,
        json_pack("{sI ss sI sI sI so*}", "tid", as_json_int(thread->tid), "name", thread->name,
                  "life_ns", as_json_int(thread->life_ns), "wait_ns",
                  as_json_int(thread->lock_wait_ns), "sleep_ns", as_json_int(thread->sleep_ns),
                  "history", history ? history_json(history) : NULL));
  }
  return threads;
}

static json_t *process_json(const struct process *process, struct extras extras) {
  static const char *const states[] = {
      [RUNNING] = "running", [EXITED] = "exited", [VANISHED] = "vanished"};
  json_t *objects = json_array(), *notes = texts_json(process->notes);
  for (int locks = 1; locks >= 0; locks--)
    FOR_EACH (struct object, object, process->objects)
      if (kind_is_lock(object->kind) == locks)
        (void)json_array_append_new(objects, object_json(object, extras));
  return json_pack("{sI sI ss ss ss ss ss ss ss sI sI so so so so so}", "pid",
                   as_json_int(process->pid), "parent_pid", as_json_int(process->parent_pid),
                   "command", process->command, "lock", process->lock, "wait", process->wait_policy,
                   "sem", process->semaphores, "rwlock", process->rwlocks, "barrier",
                   process->barriers, "state", states[process->state], "duration_ns",
                   as_json_int(process->duration_ns), "threads", as_json_int(process->threads),
                   "notes", notes, "objects", objects, "waiting", waits_json(process), "joining",
                   joins_json(process), "thread_list", threads_json(process, extras));
}

json_t *report_json(const struct findings *findings, bool for_page) {
  g_autoptr(GHashTable) histories = for_page ? histories_of_threads(findings) : NULL;
  struct extras extras = {for_page ? findings : NULL, histories};
  json_t *processes = json_array(), *notes = texts_json(findings->profile.notes);
  FOR_EACH (struct process, process, findings->profile.processes)
    (void)json_array_append_new(processes, process_json(process, extras));
  return json_pack("{si so so so so}", "format", REPORT_FORMAT, "summary", summary_json(findings),
                   "findings", findings_json(findings, for_page), "notes", notes, "processes",
                   processes);
}
