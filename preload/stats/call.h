/* One call on one object, as the statistics see it. */
#pragma once

#include "counters.h"
#include "preload/runtime/request.h"

struct call {
  struct request request; /* first, so that it leads back here. The caller sets its limits */
  struct subject subject;
  struct counter_entry *counter; /* NULL: the call is not being counted */
  uint64_t asked_at;             /* 0 unless it looked likely to wait */
  uint64_t waiting_since;        /* 0 unless it is waiting */
  /* The object's, before the call tried it. */
  uint64_t waiting_before;
  uint32_t turns_before;
  bool may_outlive_object; /* so once it waits it must not touch the object's statistics */
  /* Valid while it waits. */
  bool listed;   /* it is in the thread's entry, and among the object's waiters */
  bool for_many; /* there it stands for SHORT_WAIT_SAMPLE waiters */
  uint32_t turns_on_arrival, waiters_ahead;
};
