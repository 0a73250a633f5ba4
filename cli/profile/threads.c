#include "threads.h"

#include "cli/common/printable.h"

void add_threads(struct process *process, const struct snapshot *snapshot,
                 const GPtrArray *threads) {
  FOR_EACH (struct recorded_thread, recorded, threads) {
    uint64_t start = MAX(recorded->first_seen_ns, snapshot->started_ns);
    uint64_t end =
        recorded->has_ended ? MIN(recorded->last_seen_ns, snapshot->now_ns) : snapshot->now_ns;
    if (snapshot->is_window && end <= start) continue;
    struct thread thread = {process,
                            recorded->tid,
                            keep_text(g_strdup(recorded->name)),
                            start - (uint64_t)snapshot->clock_offset_ns,
                            time_between(start, end),
                            recorded->lock_wait_ns,
                            recorded->sleep_ns};
    if (recorded->wait.site)
      *(recorded->wait.site->is_lock ? &thread.lock_wait_ns : &thread.sleep_ns) +=
          time_between(recorded->wait.since_ns, snapshot->now_ns);
    process->thread_count++;
    process->thread_ns += thread.life_ns;
    uint64_t idle_ns = MAX(thread.sleep_ns,
                           scaled(thread.life_ns, recorded->sampled_idle_ns, recorded->sampled_ns));
    if (recorded->is_sleepy && thread.lock_wait_ns < thread.life_ns / 100) idle_ns = thread.life_ns;
    /* Idle time is not counted for older recordings, so that their reports do not change. */
    if (snapshot->version > 2)
      process->idle_ns += MIN(idle_ns, time_between(thread.lock_wait_ns, thread.life_ns));
    g_ptr_array_add(process->listed_threads, copy_of(&thread, sizeof thread));
  }
}
