#include "misuse.h"

#include "cli/profile/stacks.h"
#include "cli/profile/waits.h"
#include "cli/report/titles.h"
#include "cycle.h"

/* The object's kind and name go between `before` and `after`. */
static const struct {
  const char *name, *before, *after;
} kinds[MISUSE_TYPES] = {
    [MISUSE_FOREIGN_UNLOCK] = {"unlock-by-non-owner", "unlocked",
                               ", which another thread had locked"},
    [MISUSE_FREE_UNLOCK] = {"unlock-of-free-lock", "unlocked", ", which was not locked"},
    [MISUSE_ENDED_HOLDING] = {"thread-ended-holding", "ended while it held", ""},
    [MISUSE_DESTROYED_HELD] = {"destroyed-while-held", "destroyed", " while it was held"},
    [MISUSE_INITIALISED_HELD] = {"initialised-while-held", "initialised", " while it was held"},
    [MISUSE_TWO_MUTEXES] = {"condition-with-two-mutexes", "waited on",
                            " with one mutex while another thread waited with a different one"},
    [MISUSE_WAIT_WITHOUT_MUTEX] = {"wait-without-mutex", "waited on a condition with",
                                   ", which it did not hold"},
    [MISUSE_LOCKED_AFTER_DESTROY] = {"locked-after-destroy", "locked",
                                     " after it had been destroyed"},
    [MISUSE_DESTROYED_TWICE] = {"destroyed-twice", "destroyed",
                                ", which had been destroyed already"},
    [MISUSE_FREED_HELD] = {"freed-while-held", "still held", " when it was freed or overwritten"},
    [MISUSE_DESTROYED_AWAITED] = {"destroyed-while-awaited", "destroyed",
                                  " while a thread waited on it"},
    [MISUSE_INITIALISED_AWAITED] = {"initialised-while-awaited", "initialised",
                                    " while a thread waited on it"}};

const char *misuse_name(enum misuse_type type) { return kinds[type].name; }

char *misuse_text(const struct misuse *misuse) {
  g_autofree char *thread = thread_title(misuse->tid, misuse->thread_name);
  return g_strdup_printf("%s %s %s %s%s", thread, kinds[misuse->type].before,
                         kind_name(misuse->kind), misuse->lock, kinds[misuse->type].after);
}

static bool is_awaited(const struct snapshot *snapshot, uint64_t address) {
  FOR_EACH (struct recorded_thread, thread, snapshot->threads)
    if (thread->wait.site && thread->wait.address == address) return true;
  return false;
}

/* Some runtimes, such as Java's, leave a lock held on purpose, to stop their threads for the exit.
 */
static bool ended_just_before_exit(const struct snapshot *snapshot, uint32_t tid) {
  enum { LONGEST_SHUTDOWN_NS = 200000000 };
  const struct recorded_thread *thread = snapshot_thread(snapshot, tid);
  return snapshot->flags & EXITED_NORMALLY && thread &&
         snapshot->now_ns < thread->last_seen_ns + LONGEST_SHUTDOWN_NS;
}

static bool is_inside_exit(const struct recorded_stack *stack) {
  g_autoptr(GPtrArray) frames = every_frame_of(stack);
  FOR_EACH (struct frame, frame, frames)
    if (!g_strcmp0(frame->function, "exit")) return true;
  return false;
}

/* Returns why the misuse harmed nobody, or NULL if it may have. */
static const char *excuse_for(const struct snapshot *snapshot,
                              const struct recorded_misuse *misuse) {
  if (misuse->type == MISUSE_ENDED_HOLDING && is_awaited(snapshot, misuse->lock.address))
    return ended_just_before_exit(snapshot, misuse->tid) ? "the program was exiting" : NULL;
  if (misuse->type == MISUSE_ENDED_HOLDING)
    return misuse->was_wanted ? NULL : "nobody asked for it again";
  return snapshot->flags & EXITED_NORMALLY && is_inside_exit(misuse->stack)
             ? "the program was exiting"
             : NULL;
}

static const void *line_of(const GPtrArray *frames) {
  return frames->len ? ((struct frame *)frames->pdata[0])->text : NULL;
}

void misuse_add(GPtrArray *misuses, const struct snapshot *snapshot,
                const struct recorded_misuse *recorded, GPtrArray *notes) {
  g_autoptr(GPtrArray) all = frames_of(recorded->stack, notes), frames = own_frames(all);
  const char *excuse = excuse_for(snapshot, recorded);
  FOR_EACH (struct misuse, known, misuses) {
    if (known->type != recorded->type || line_of(known->frames) != line_of(frames)) continue;
    known->times += recorded->times;
    if (!excuse) known->excuse = NULL;
    return;
  }
  struct misuse misuse = {recorded->type,
                          recorded->lock.kind,
                          name_of_lock(recorded->lock, frames),
                          thread_name_in(snapshot, recorded->tid),
                          snapshot->pid,
                          recorded->tid,
                          recorded->times,
                          g_ptr_array_ref(frames),
                          excuse};
  g_ptr_array_add(misuses, copy_of(&misuse, sizeof misuse));
}

void misuse_free(void *misuse) {
  g_ptr_array_unref(((struct misuse *)misuse)->frames);
  g_free(misuse);
}
