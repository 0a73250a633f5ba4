#include "process.h"

#include "cli/common/printable.h"
#include "notes.h"
#include "objects.h"
#include "threads.h"
#include "timeline.h"
#include "waits.h"

struct process *process_load(const struct snapshot *snapshot, GHashTable *hangs) {
  struct process *process = g_new(struct process, 1);
  *process =
      (struct process){.pid = snapshot->pid,
                       .parent_pid = snapshot->parent_pid,
                       .threads = snapshot->threads->len,
                       .command = keep_text(g_strdup(snapshot->command)),
                       .lock = keep_text(g_strdup(snapshot->lock)),
                       .wait_policy = keep_text(g_strdup(snapshot->wait_policy)),
                       .semaphores = keep_text(g_strdup(snapshot->semaphores)),
                       .rwlocks = keep_text(g_strdup(snapshot->rwlocks)),
                       .barriers = keep_text(g_strdup(snapshot->barriers)),
                       .state = snapshot->live || snapshot->ran_on  ? RUNNING
                                : snapshot->flags & EXITED_NORMALLY ? EXITED
                                                                    : VANISHED,
                       .live = snapshot->live,
                       .is_only_sampled = snapshot->is_only_sampled,
                       .started_ns = snapshot->started_ns - (uint64_t)snapshot->clock_offset_ns,
                       .duration_ns = time_between(snapshot->started_ns, snapshot->now_ns),
                       .objects = g_ptr_array_new(),
                       .waits = g_ptr_array_new_with_free_func(wait_free),
                       .joins = g_ptr_array_new_with_free_func(wait_free),
                       .unused_objects = g_ptr_array_new_with_free_func(object_free),
                       .thread_count = snapshot->unlisted_threads,
                       .thread_ns = snapshot->unlisted_thread_ns,
                       .listed_threads = g_ptr_array_new_with_free_func(g_free),
                       .timeline = g_array_new(false, false, sizeof(struct timed_event)),
                       .notes = g_ptr_array_new()};
  g_autoptr(GHashTable) table = g_hash_table_new(NULL, NULL);
  struct loading loading = {snapshot, process, table};
  note_limits(process->notes, snapshot);
  add_threads(process, snapshot, snapshot->other_threads);
  add_threads(process, snapshot, snapshot->threads);
  load_objects(&loading);
  load_sites(&loading);
  load_timeline(&loading);
  load_activities(&loading);
  g_autoptr(GPtrArray) groups_of_waits = g_ptr_array_new();
  load_waits(&loading, waiting_in(hangs, snapshot)->threads, groups_of_waits);
  process->is_stuck = waiting_in(hangs, snapshot)->is_sealed;
  attach_timeline(&loading, groups_of_waits);
  if (snapshot->version > 1) note_waits(process);
  note_short_stacks(process, snapshot);
  note_lowered_rate(process, snapshot);
  sum_and_rank(process, snapshot);
  note_seats(process, snapshot);
  return process;
}

void process_free(void *argument) {
  struct process *process = argument;
  FOR_EACH (struct object, object, process->objects) object_free(object);
  g_ptr_array_unref(process->joins);
  g_ptr_array_unref(process->objects);
  g_ptr_array_unref(process->waits);
  g_ptr_array_unref(process->unused_objects);
  g_ptr_array_unref(process->listed_threads);
  g_array_unref(process->timeline);
  g_ptr_array_unref(process->notes);
  g_free(process);
}
