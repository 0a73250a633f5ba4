/* The timeline in Chrome's trace-event JSON, which Perfetto opens. */
#include "cli/common/json.h"
#include "cli/profile/stacks.h"
#include "formats.h"

/* These limits keep a trace small enough to open. One wait can take five trace events, and three
 * more that name its threads and its process. */
enum { MOST_WAITS = 110000, MOST_IDLE_THREADS = 40000, STACK_SHOWN = 6, RELEASE_NS = 1000 };
enum { FIRST_SPARE_PID = 5000000 };

struct slice {
  const struct timed_event *event;
  const char *name;
};

/* What a process is called in the trace. */
struct tracks {
  uint32_t pid;
  char *title;
  GHashTable *thread_names; /* by id */
};

struct tracer {
  FILE *out;
  uint64_t origin_ns, events, arrows;
  GHashTable *named;  /* processes and threads */
  GHashTable *tracks; /* struct tracks, by process */
};

static void add_event(struct tracer *tracer, json_t *event) {
  fputs(tracer->events++ ? ",\n" : "", tracer->out);
  (void)json_dumpf(event, tracer->out, JSON_COMPACT | JSON_REAL_PRECISION(15));
  json_decref(event);
}

static void add_name(struct tracer *tracer, const char *what, uint32_t pid, uint32_t tid,
                     const char *name) {
  if (g_hash_table_add(tracer->named, g_strdup_printf("%s %u %u", what, pid, tid)))
    add_event(tracer, json_pack("{ss ss ss si sI sI s{ss}}", "ph", "M", "cat", "__metadata", "name",
                                what, "ts", 0, "pid", as_json_int(pid), "tid", as_json_int(tid),
                                "args", "name", name));
}

static void tracks_free(void *argument) {
  struct tracks *tracks = argument;
  g_free(tracks->title);
  g_hash_table_unref(tracks->thread_names);
  g_free(tracks);
}

/* Returns the struct tracks of each process. Containers, exec and reuse all lead to processes with
 * the same pid. The later ones get ids that the kernel never gives out, and their own goes into the
 * title. */
static GHashTable *lay_out_tracks(struct profile profile) {
  GHashTable *all = g_hash_table_new_full(NULL, NULL, NULL, tracks_free);
  g_autoptr(GHashTable) taken = g_hash_table_new(NULL, NULL);
  uint32_t spare_pid = FIRST_SPARE_PID;
  FOR_EACH (struct process, process, profile.processes) {
    bool is_first = g_hash_table_add(taken, GUINT_TO_POINTER(process->pid));
    struct tracks tracks = {is_first ? process->pid : spare_pid++,
                            is_first
                                ? g_strdup(process->command)
                                : g_strdup_printf("%s (pid %u)", process->command, process->pid),
                            g_hash_table_new(NULL, NULL)};
    FOR_EACH (struct thread, thread, process->listed_threads)
      g_hash_table_insert(tracks.thread_names, GUINT_TO_POINTER(thread->tid), (void *)thread->name);
    g_hash_table_insert(all, process, copy_of(&tracks, sizeof tracks));
  }
  return all;
}

/* Writes the names of the thread and its process, the first time. Returns the process's id in the
 * trace. */
static uint32_t name_thread(struct tracer *tracer, const struct process *process, uint32_t tid) {
  const struct tracks *tracks = g_hash_table_lookup(tracer->tracks, process);
  const char *name = g_hash_table_lookup(tracks->thread_names, GUINT_TO_POINTER(tid));
  add_name(tracer, "process_name", tracks->pid, tracks->pid, tracks->title);
  add_name(tracer, "thread_name", tracks->pid, tid, name && *name ? name : "thread");
  return tracks->pid;
}

static json_t *event_at(struct tracer *tracer, const char *phase, const char *category,
                        const char *name, const struct process *process, uint32_t tid,
                        uint64_t ns) {
  uint32_t pid = name_thread(tracer, process, tid);
  return json_pack("{ss ss ss sI sI sf}", "ph", phase, "cat", category, "name", name, "pid",
                   as_json_int(pid), "tid", as_json_int(tid), "ts",
                   (double)time_between(tracer->origin_ns, ns) / 1e3);
}

static void add_slice(struct tracer *tracer, json_t *event, uint64_t ns, const struct site *site,
                      uint64_t weight) {
  g_autofree char *stack = site_text(site, STACK_SHOWN);
  (void)json_object_set_new(event, "dur", json_real((double)ns / 1e3));
  (void)json_object_set_new(event, "args",
                            json_pack("{ss so*}", "stack", stack, "stands_for_us",
                                      weight > ns ? json_real((double)weight / 1e3) : NULL));
  add_event(tracer, event);
}

/* Writes one end of an arrow, on an empty slice of its own. Chrome's DevTools ties an arrow only to
 * a slice that starts at that very time. */
static void add_arrow_end(struct tracer *tracer, struct slice slice, bool is_start, uint64_t ns) {
  const struct timed_event *wait = slice.event;
  const struct process *process = wait->site->object->process;
  uint32_t tid = is_start ? wait->holder_tid : wait->tid;
  g_autofree char *name = g_strconcat(is_start ? "release " : "get ", slice.name, NULL);
  add_slice(tracer, event_at(tracer, "X", "hand-over", name, process, tid, ns), 0,
            is_start ? wait->holder_site : wait->site, 0);
  json_t *end = event_at(tracer, is_start ? "s" : "f", "hand-over", "hand-over", process, tid, ns);
  (void)json_object_set_new(end, "id", json_integer(as_json_int(tracer->arrows)));
  if (!is_start) (void)json_object_set_new(end, "bp", json_string("e"));
  add_event(tracer, end);
}

/* Draws an arrow from the holder's release to the waiter. The time of the release is not recorded,
 * so it is drawn just before the waiter woke. */
static void add_arrow(struct tracer *tracer, struct slice slice) {
  uint64_t gap_ns = MIN(slice.event->ns / 4, RELEASE_NS),
           end_ns = slice.event->start_ns + slice.event->ns;
  tracer->arrows++;
  add_arrow_end(tracer, slice, true, end_ns - 2 * gap_ns);
  add_arrow_end(tracer, slice, false, end_ns - gap_ns);
}

static void add_wait(struct tracer *tracer, struct slice slice) {
  const struct timed_event *wait = slice.event;
  const char *category = wait->type == EVENT_SLEEP   ? "sleep"
                         : wait->type == EVENT_RETRY ? "retry"
                                                     : "wait";
  g_autofree char *name = g_strconcat(category, " ", slice.name, NULL);
  add_slice(
      tracer,
      event_at(tracer, "X", category, name, wait->site->object->process, wait->tid, wait->start_ns),
      wait->ns, wait->site, wait->weight);
  if (wait->holder_tid && wait->holder_tid != wait->tid) add_arrow(tracer, slice);
}

static void collect(GArray *slices, const GPtrArray *findings, bool of_sleeps) {
  FOR_EACH (struct finding, finding, findings)
    FOR_EACH_VALUE (struct subset, subset, finding->subsets)
      FOR_EACH (struct site, site, subset->object->sites)
        FOR_EACH (struct timed_event, event, site->events)
          if (of_sleeps ? event->type == EVENT_SLEEP
                        : event_is_lost_time(event) && subset_has(*subset, event))
            g_array_append_vals(slices, &(struct slice){event, finding->name}, 1);
}

/* Orders waits for locks before sleeps, and then the heaviest first. */
static int compare_importance(const void *a, const void *b) {
  const struct timed_event *first = ((const struct slice *)a)->event,
                           *second = ((const struct slice *)b)->event;
  int order = COMPARE(first->type == EVENT_SLEEP, second->type == EVENT_SLEEP);
  return order ? order : COMPARE(second->weight, first->weight);
}

static int compare_starts(const void *a, const void *b) {
  return COMPARE(((const struct slice *)a)->event->start_ns,
                 ((const struct slice *)b)->event->start_ns);
}

void report_trace(FILE *out, const struct findings *findings) {
  g_autoptr(GArray) slices = g_array_new(false, false, sizeof(struct slice));
  collect(slices, findings->locks, false);
  collect(slices, findings->sleeps, true);
  g_array_sort(slices, compare_importance);
  unsigned left_out = slices->len - MIN(slices->len, MOST_WAITS);
  g_array_set_size(slices, slices->len - left_out);
  g_array_sort(slices, compare_starts);
  g_autoptr(GHashTable) named = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
  g_autoptr(GHashTable) tracks = lay_out_tracks(findings->profile);
  struct tracer tracer = {out, findings->profile.origin_ns, 0, 0, named, tracks};
  fputs("{\"traceEvents\":[\n", out);
  FOR_EACH (struct process, process, findings->profile.processes)
    FOR_EACH (struct thread, thread, process->listed_threads)
      if (tracer.events < MOST_IDLE_THREADS) (void)name_thread(&tracer, process, thread->tid);
  FOR_EACH_VALUE (struct slice, slice, slices) add_wait(&tracer, *slice);
  fprintf(out,
          "\n],\"displayTimeUnit\":\"ns\",\"otherData\":{\"format\":1,\"waits_left_out\":%u}}\n",
          left_out);
}
