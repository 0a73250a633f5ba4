/* Workloads in which threads hand work to one another. They always use pthreads. */
#include "team.h"

enum { QUEUE_CAPACITY = 16, QUEUE_THREADS = 8, PARCELS = 4096, ITEM_WORK = 200 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t conds[2] = {PTHREAD_COND_INITIALIZER, PTHREAD_COND_INITIALIZER};
static sem_t semaphores[2];
static int state;

static void wake_everybody(void) {
  OK(pthread_mutex_lock(&mutex));
  for (int i = 0; i < 2; i++) OK(pthread_cond_broadcast(&conds[i]));
  OK(pthread_mutex_unlock(&mutex));
}

static void return_the_ball(struct member *member) {
  OK(pthread_mutex_lock(&mutex));
  while (state != member->number && !team_stopping())
    OK(pthread_cond_wait(&conds[member->number], &mutex));
  state = !member->number;
  OK(pthread_cond_signal(&conds[state]));
  OK(pthread_mutex_unlock(&mutex));
}

static void condition_ping_pong(struct harness_run *run, const void *unused) {
  state = 0;
  team_run(run, 2, return_the_ball, unused, wake_everybody);
}

static void produce_or_consume(struct member *member) {
  int producer = member->number % 2;
  work(ITEM_WORK);
  OK(pthread_mutex_lock(&mutex));
  while (state == (producer ? QUEUE_CAPACITY : 0) && !team_stopping())
    OK(pthread_cond_wait(&conds[producer], &mutex));
  state += producer ? 1 : -1;
  OK(pthread_cond_signal(&conds[!producer]));
  OK(pthread_mutex_unlock(&mutex));
}

static void bounded_queue(struct harness_run *run, const void *unused) {
  state = 0;
  team_run(run, QUEUE_THREADS, produce_or_consume, unused, wake_everybody);
}

static void pass_the_permit(struct member *member) {
  OK(sem_wait(&semaphores[member->number]));
  OK(sem_post(&semaphores[!member->number]));
}

static void post_both(void) {
  for (int i = 0; i < 4; i++) OK(sem_post(&semaphores[i % 2]));
}

static void semaphore_ping_pong(struct harness_run *run, const void *unused) {
  for (unsigned i = 0; i < 2; i++) OK(sem_init(&semaphores[i], 0, i));
  team_run(run, 2, pass_the_permit, unused, post_both);
}

static struct {
  _Alignas(64) pthread_mutex_t mutex;
  long contents;
} parcels[PARCELS];

static struct {
  _Alignas(64) atomic_long published;
  _Alignas(64) long done;
  long limit;
} progress[2];

/* One thread makes each object and uses it, and the other uses it and destroys it. */
static void make_or_finish_parcel(struct member *member) {
  bool maker = member->number;
  long next = progress[maker].done;
  while (next == progress[maker].limit) {
    if (team_stopping()) return;
    progress[maker].limit = progress[!maker].published + (maker ? PARCELS : 0);
    if (next == progress[maker].limit) sched_yield();
  }
  pthread_mutex_t *own = &parcels[next % PARCELS].mutex;
  if (maker) OK(pthread_mutex_init(own, NULL));
  for (int i = 0; i < 4; i++) {
    OK(pthread_mutex_lock(own));
    parcels[next % PARCELS].contents++;
    OK(pthread_mutex_unlock(own));
  }
  if (!maker) OK(pthread_mutex_destroy(own));
  if (++progress[maker].done % 256 == 0) progress[maker].published = next + 1;
}

static void passed_objects(struct harness_run *run, const void *unused) {
  memset(progress, 0, sizeof progress);
  team_run(run, 2, make_or_finish_parcel, unused, NULL);
}

void add_signalling_benchmarks(void) {
  harness_add("signalling/condition-ping-pong", condition_ping_pong, NULL, false);
  harness_add("signalling/bounded-queue", bounded_queue, NULL, false);
  harness_add("signalling/semaphore-ping-pong", semaphore_ping_pong, NULL, false);
  harness_add("signalling/passed-objects", passed_objects, NULL, false);
}
