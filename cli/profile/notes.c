#include "notes.h"

#include <errno.h>
#include <string.h>

void note_limits(struct process *process, const struct snapshot *snapshot) {
  if (snapshot->flags & REACHED_LIMIT)
    add_note(process->notes,
             "the recording reached its limit of %u MiB (SWAPLOCK_RECORD_MB); further objects are "
             "summed in one row",
             snapshot->limit_mib);
  if (snapshot->flags & COULD_NOT_GROW)
    add_note(process->notes,
             "the recording could not grow%s%s; further objects are summed in one row",
             snapshot->growth_error ? ": " : "",
             snapshot->growth_error ? strerror((int)snapshot->growth_error) : "");
  if (snapshot->unrecorded_children)
    add_note(process->notes, "%u of the processes forked from process %u could not record: %s",
             snapshot->unrecorded_children, snapshot->pid,
             snapshot->child_error == EPERM ? "a sandbox forbids it"
                                            : strerror((int)snapshot->child_error));
}

void note_waits(struct process *process) {
  bool prefers_writers = !strcmp(process->rwlocks, "fair") || !strcmp(process->rwlocks, "writers");
  FOR_EACH (struct wait, wait, process->waits) {
    if (process->state == VANISHED && wait->object->kind != KIND_CONDITION)
      add_note(
          process->notes,
          "process %u was killed or left without exit() while threads were waiting. Those waits "
          "count up to the last moment known, and may have been longer",
          process->pid);
    if (prefers_writers && wait->in_cycle && wait->site->reading)
      add_note(
          process->notes,
          "under SWAPLOCK_RWLOCK=%s a reader waits behind a waiting writer, which it does not on "
          "glibc. That alone may be the cause of this deadlock",
          process->rwlocks);
  }
}
