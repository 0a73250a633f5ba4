/* The library's view of a sem_t, and the designs that can stand behind it. */
#pragma once

#include <semaphore.h>

#include "locks/sync/binary_semaphore.h"
#include "preload/mutex/gate.h"

struct semaphore {
  union {
    struct {
      struct permits permits; /* as in glibc */
      uint16_t shared;        /* glibc's mark on process-shared and named semaphores */
    };
    struct binary_semaphore binary;
  };
  struct binding binding;
};
_Static_assert(sizeof(struct semaphore) == sizeof(sem_t) &&
                   offsetof(struct semaphore, shared) ==
                       offsetof(struct semaphore, binary.reserved),
               "glibc's semaphore has an unknown layout");

enum semaphore_call { CALL_WAIT, CALL_TRYWAIT, CALL_TIMEDWAIT, CALL_CLOCKWAIT };

/* One call that wants a permit. */
struct taker {
  struct semaphore *semaphore;
  enum semaphore_design design;
  enum semaphore_call call;
  const struct deadline *deadline;
  struct record *record;
  struct visit *visit; /* NULL unless it is being counted */
  struct node *node;   /* under SEM_FIFO, while it waits */
};

struct record *semaphore_record(struct semaphore *semaphore);

ALWAYS_INLINE bool take_under_lock(struct semaphore *semaphore, struct record *record,
                                   struct visit *visit) {
  if (unlikely(!permits_available(&semaphore->permits))) return false;
  /* A signal handler must not queue behind the thread that it has interrupted. */
  if (unlikely(self.inside_gate)) return permits_take(&semaphore->permits);
  struct gate *gate = relaxed_load(&record->state);
  self.inside_gate = true;
  gate_lock(gate, visit);
  bool taken = permits_take(&semaphore->permits);
  gate_unlock(gate);
  self.inside_gate = false;
  return taken;
}

/* Takes a permit if there is one to be had now. */
ALWAYS_INLINE bool semaphore_try(struct semaphore *semaphore, enum semaphore_design design,
                                 struct record *record, struct visit *visit) {
  if (design == SEM_LOCK) return take_under_lock(semaphore, record, visit);
  if (design == SEM_FIFO) return fifo_take(&semaphore->permits);
  if (design == SEM_BINARY) return binary_take(&semaphore->binary, fork_depth, false);
  /* glibc's own sem_trywait does just this, but valgrind needs to see the call that was made. */
  return !under_valgrind && permits_take(&semaphore->permits);
}

/* Waits for a permit, cancellably. Returns 0 or an errno value. */
int semaphore_wait(struct taker *taker);
