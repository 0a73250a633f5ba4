#include "verdicts.h"

#include "cli/profile/coverage.h"
#include "cli/profile/stacks.h"
#include "cli/profile/waits.h"
#include "search.h"

static void misuse_free(void *misuse) {
  g_ptr_array_unref(((struct misuse *)misuse)->frames);
  g_free(misuse);
}

struct verdicts verdicts_new(void) {
  return (struct verdicts){.cycles = g_ptr_array_new_with_free_func(cycle_free),
                           .misuses = g_ptr_array_new_with_free_func(misuse_free),
                           .notes = g_ptr_array_new(),
                           .unseen = g_ptr_array_new(),
                           .refuted = g_ptr_array_new()};
}

void verdicts_free(struct verdicts verdicts) {
  g_ptr_array_unref(verdicts.cycles);
  g_ptr_array_unref(verdicts.misuses);
  g_ptr_array_unref(verdicts.notes);
  g_ptr_array_unref(verdicts.unseen);
  g_ptr_array_unref(verdicts.refuted);
}

const char *misuse_name(enum misuse_type type) {
  static const char *const names[MISUSE_TYPES] = {
      "unlock-by-non-owner",  "unlock-of-free-lock",    "thread-ended-holding",
      "destroyed-while-held", "initialised-while-held", "condition-with-two-mutexes"};
  return names[type];
}

static const void *line_of(const GPtrArray *frames) {
  return frames->len ? ((struct frame *)frames->pdata[0])->text : NULL;
}

static void add_one_misuse(struct verdicts *verdicts, const struct snapshot *snapshot,
                           const struct recorded_misuse *recorded) {
  g_autoptr(GPtrArray) all = frames_of(recorded->stack, verdicts->notes), frames = own_frames(all);
  FOR_EACH (struct misuse, known, verdicts->misuses) {
    if (known->type != recorded->type || line_of(known->frames) != line_of(frames)) continue;
    known->times += recorded->times;
    return;
  }
  struct misuse misuse = {recorded->type,
                          recorded->lock.kind,
                          name_of_lock(recorded->lock, frames),
                          thread_name_in(snapshot, recorded->tid),
                          snapshot->pid,
                          recorded->tid,
                          recorded->times,
                          g_ptr_array_ref(frames)};
  g_ptr_array_add(verdicts->misuses, copy_of(&misuse, sizeof misuse));
}

void verdicts_add(struct verdicts *verdicts, const struct snapshot *snapshot) {
  verdicts->processes++;
  FOR_EACH (struct recorded_link, link, snapshot->links)
    verdicts->orders += link->flags & LINK_BLOCKS && link->parent;
  if (!find_possible_cycles(snapshot, verdicts->hiding, verdicts->cycles, verdicts->notes))
    add_note(
        verdicts->unseen,
        "process %u has too many lock orders to search them all, so cycles may have been missed",
        snapshot->pid);
  FOR_EACH (struct recorded_misuse, misuse, snapshot->misuses)
    add_one_misuse(verdicts, snapshot, misuse);
  note_missing_records(verdicts->unseen, snapshot, "later lock orders were not checked");
  note_foreign_locks(verdicts->unseen, verdicts->refuted, snapshot);
}
