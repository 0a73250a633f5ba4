/* Creating and joining threads, passed on unchanged, so that the observers know of every thread. */
#include "export.h"
#include "preload/order/segments.h"
#include "preload/order/stalls.h"
#include "preload/runtime/glibc.h"
#include "preload/runtime/memory.h"
#include "preload/shake/shake.h"
#include "preload/stats/observe.h"

/* The message that a creator leaves for a new thread: what to run, and what the observers need. */
struct thread_start {
  void *unused; /* the pool overwrites the first word */
  union {
    void *(*body)(void *);
    thrd_start_t c11_body;
  };
  void *argument;
  uint64_t name; /* from shake_name_child() */
  uint32_t segment;
  bool is_recorded;
};

/* Returns a message for the new thread, or NULL if nobody needs to hear of it. `start` gets the
 * same contents, because the new thread frees its message. */
static struct thread_start *before_create(struct thread_start *start, struct caller caller) {
  thread_prepare();
  bool is_recorded = observe_thread_creation();
  struct thread_start *message =
      is_recorded || settings.shaking ? pool_try(THREAD_START_POOL, sizeof *message) : NULL;
  process.has_threads = true;
  if (!message) return NULL;
  if (is_recorded && settings.checking)
    start->segment = segment_before_create((uintptr_t)start->body, caller);
  start->is_recorded = is_recorded;
  start->name = shake_name_child();
  *message = *start;
  return message;
}

/* The new thread may already have freed the memory that holds its pthread_t, so that is not read
 * here. */
static int after_create(int error, struct thread_start *message, uint32_t segment,
                        struct caller caller) {
  if (error)
    pool_give(THREAD_START_POOL, message);
  else if (segment)
    segment_await_start(segment);
  shake(AFTER_CALL, caller);
  return error;
}

static struct thread_start take_start(struct thread_start *message) {
  struct thread_start start = *message;
  *message = (struct thread_start){0}; /* or a leak would seem reachable */
  pool_give(THREAD_START_POOL, message);
  thread_prepare();
  if (start.is_recorded) observe_thread_began();
  if (start.is_recorded && settings.checking) segment_begin_thread(start.segment);
  shake_begin_thread(start.name);
  return start;
}

/* This and c11_begin() end in a tail call, so the program's stacks do not show them. */
static void *begin(void *message) {
  struct thread_start start = take_start(message);
  return start.body(start.argument);
}

static int c11_begin(void *message) {
  struct thread_start start = take_start(message);
  return start.c11_body(start.argument);
}

static int create(pthread_t *thread, const pthread_attr_t *attributes, void *(*body)(void *),
                  void *argument) {
  struct thread_start start = {.body = body, .argument = argument};
  struct thread_start *message = before_create(&start, THIS_CALLER);
  if (settings.observed) frames_expect_thread(attributes);
  if (!message) return glibc.pthread_create(thread, attributes, body, argument);
  return after_create(glibc.pthread_create(thread, attributes, begin, message), message,
                      start.segment, THIS_CALLER);
}

static int c11_create(thrd_t *thread, thrd_start_t body, void *argument) {
  struct thread_start start = {.c11_body = body, .argument = argument};
  struct thread_start *message = before_create(&start, THIS_CALLER);
  if (!message) return glibc.thrd_create(thread, body, argument);
  return after_create(glibc.thrd_create(thread, c11_begin, message), message, start.segment,
                      THIS_CALLER);
}

static uint32_t before_join(pthread_t thread) {
  thread_prepare();
  return settings.checking ? segment_before_join((uintptr_t)thread) : 0;
}

static int after_join(int error, uint32_t segment) {
  if (!error) segment_after_join(segment);
  return error;
}

static void stop_joining(void *unused) {
  (void)unused;
  observe_joining(0);
  stall_end();
}

static int join_visibly(pthread_t thread, void *result, bool is_c11) {
  int error;
  if (settings.checking) stall_show_holds();
  observe_joining((uintptr_t)thread);
  pthread_cleanup_push(stop_joining, NULL);
  error = is_c11 ? glibc.thrd_join(thread, result) : glibc.pthread_join(thread, result);
  pthread_cleanup_pop(true);
  return error;
}

static int join(pthread_t thread, void **result) {
  uint32_t segment = before_join(thread);
  if (!settings.record_path[0]) return glibc.pthread_join(thread, result);
  return after_join(join_visibly(thread, result, false), segment);
}

static int c11_join(thrd_t thread, int *result) {
  uint32_t segment = before_join(thread);
  return after_join(join_visibly(thread, result, true), segment);
}

static int tryjoin(pthread_t thread, void **result) {
  uint32_t segment = before_join(thread);
  return after_join(glibc.pthread_tryjoin_np(thread, result), segment);
}

static int timedjoin(pthread_t thread, void **result, const struct timespec *at) {
  uint32_t segment = before_join(thread);
  return after_join(glibc.pthread_timedjoin_np(thread, result, at), segment);
}

EXPORT_MOVED(pthread_create, GLIBC_FIRST, create);
EXPORT_MOVED(pthread_join, GLIBC_FIRST, join);
EXPORT_MOVED(pthread_tryjoin_np, GLIBC_2_3_3, tryjoin);
EXPORT_MOVED(pthread_timedjoin_np, GLIBC_2_3_3, timedjoin);
EXPORT_MOVED(thrd_create, "GLIBC_2.28", c11_create);
EXPORT_MOVED(thrd_join, "GLIBC_2.28", c11_join);
