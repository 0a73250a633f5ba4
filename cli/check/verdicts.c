#include "verdicts.h"

#include "cli/profile/coverage.h"
#include "cli/profile/stacks.h"
#include "search.h"

struct verdicts verdicts_new(void) {
  return (struct verdicts){.cycles = g_ptr_array_new_with_free_func(cycle_free),
                           .misuses = g_ptr_array_new_with_free_func(misuse_free),
                           .notes = g_ptr_array_new(),
                           .unseen = g_ptr_array_new(),
                           .refuted = g_ptr_array_new(),
                           .hangs = json_array()};
}

void verdicts_free(struct verdicts verdicts) {
  g_ptr_array_unref(verdicts.cycles);
  g_ptr_array_unref(verdicts.misuses);
  g_ptr_array_unref(verdicts.notes);
  g_ptr_array_unref(verdicts.unseen);
  g_ptr_array_unref(verdicts.refuted);
  json_decref(verdicts.hangs);
}

void verdicts_add(struct verdicts *verdicts, struct snapshot *snapshot) {
  verdicts->processes++;
  FOR_EACH (struct recorded_link, link, snapshot->links)
    verdicts->orders += link->flags & LINK_BLOCKS && link->parent && link->segment;
  if (!find_possible_cycles(snapshot, verdicts->hiding, verdicts->cycles, verdicts->notes))
    add_note(
        verdicts->unseen,
        "process %u has too many lock orders to search them all, so cycles may have been missed",
        snapshot->pid);
  FOR_EACH (struct recorded_misuse, misuse, snapshot->misuses)
    misuse_add(verdicts->misuses, snapshot, misuse, verdicts->notes);
  note_missing_records(verdicts->unseen, snapshot, "later lock orders were not checked");
  note_foreign_locks(verdicts->unseen, verdicts->refuted, snapshot);
}

void verdicts_excuse_harmless(struct verdicts *verdicts) {
  for (unsigned i = 0; i < verdicts->misuses->len;) {
    const struct misuse *misuse = verdicts->misuses->pdata[i];
    if (!misuse->excuse) {
      i++;
      continue;
    }
    g_autofree char *text = misuse_text(misuse), *where = frames_text(misuse->frames, 0, 1);
    add_note(verdicts->notes, "%s (%sin %s), but %s", text,
             misuse_names_the_taking(misuse) ? "taken " : "", where, misuse->excuse);
    g_ptr_array_remove_index(verdicts->misuses, i);
  }
}
