#include "threads.h"

#include <string.h>

enum { MOST_PEERS = 64, STEPS_PER_WORK = 8 };

/* What is known of a segment, and of a thread if it is the thread's first. */
struct facts {
  uint32_t first_follower;          /* the first segment of another thread that it precedes */
  uint32_t sweep;                   /* the last sweep that found it to follow that sweep's start */
  uint32_t peers;                   /* plus 1; 0 until they have been counted */
  uint32_t rank;                    /* the thread's place in `firsts` */
  uint8_t loop_depths[FIRST_CALLS]; /* as loop_depth() gives them */
  const struct recorded_segment *last;
  const struct outer_locks *outer_locks, *last_lent;
};

struct threads {
  const GPtrArray *segments;
  struct facts *facts; /* by place */
  GPtrArray *firsts, *owned;
  uint64_t *work;
  /* A sweep marks the segments that follow its start, up to `swept_to`. */
  const struct recorded_segment *start;
  uint32_t sweep, swept_to;
};

static struct facts *facts_of(const struct threads *threads,
                              const struct recorded_segment *segment) {
  return &threads->facts[segment->place];
}

/* Threads that were joined under the same locks share one record, so that their orders merge. */
static void note_join(struct threads *threads, const struct recorded_segment *after) {
  const struct recorded_segment *joined = after->other->thread;
  if (!joined->other || joined->other->thread != after->thread) return;
  struct facts *holder = facts_of(threads, after->thread);
  if (after->outer_locks &&
      (!holder->last_lent || holder->last_lent->chain != after->outer_locks)) {
    struct outer_locks locks = {after->outer_locks, after->thread, holder->outer_locks};
    struct outer_locks *kept = copy_of(&locks, sizeof locks);
    g_ptr_array_add(threads->owned, kept);
    holder->last_lent = kept;
  }
  facts_of(threads, joined)->outer_locks =
      after->outer_locks ? holder->last_lent : holder->outer_locks;
}

/* Returns how many inner frames of `call` lie below the nearest caller that it shares with `other`.
 * The lock wrappers that both go through are passed over. */
static unsigned depth_of_parting(const struct recorded_stack *call,
                                 const struct recorded_stack *other) {
  unsigned wrappers = 0;
  while (wrappers < MIN(call->depth, other->depth) && call->pc[wrappers] == other->pc[wrappers])
    wrappers++;
  for (unsigned i = wrappers; i < call->depth; i++)
    for (unsigned j = wrappers; j < other->depth; j++)
      if (call->pc[i] == other->pc[j]) return MAX(i, 1);
  return call->depth;
}

/* A thread's first calls all lie below one function, which in a worker is its loop. Returns how
 * many frames of that call lead up to there. The rest only say how the thread got into the loop. */
static unsigned loop_depth(const struct recorded_segment *thread, unsigned call) {
  unsigned depth = 0;
  for (unsigned other = 0; other < FIRST_CALLS && thread->first_calls[other]; other++)
    if (other != call)
      depth = MAX(depth, depth_of_parting(thread->first_calls[call], thread->first_calls[other]));
  return depth ? depth : thread->first_calls[call]->depth;
}

static void lower_to(uint32_t *least, uint32_t value) { *least = MIN(*least, value); }

struct threads *threads_new(const struct snapshot *snapshot, uint64_t *work) {
  const GPtrArray *segments = snapshot->segments;
  struct threads threads = {segments, g_new0(struct facts, segments->len), g_ptr_array_new(),
                            g_ptr_array_new_with_free_func(g_free), .work = work};
  FOR_EACH (struct recorded_segment, segment, segments) {
    *facts_of(&threads, segment) =
        (struct facts){.first_follower = UINT32_MAX, .rank = threads.firsts->len};
    facts_of(&threads, segment->thread)->last = segment;
    if (segment->thread != segment) continue;
    g_ptr_array_add(threads.firsts, segment);
    for (unsigned i = 0; i < FIRST_CALLS && segment->first_calls[i]; i++)
      facts_of(&threads, segment)->loop_depths[i] = (uint8_t)loop_depth(segment, i);
  }
  for (unsigned place = segments->len; place--;) {
    const struct recorded_segment *segment = segments->pdata[place];
    if (segment->other) lower_to(&facts_of(&threads, segment->other)->first_follower, place);
    if (segment->previous)
      lower_to(&facts_of(&threads, segment->previous)->first_follower,
               facts_of(&threads, segment)->first_follower);
    if (segment->previous && segment->other) note_join(&threads, segment);
  }
  return copy_of(&threads, sizeof threads);
}

void threads_free(struct threads *threads) {
  g_ptr_array_unref(threads->firsts);
  g_ptr_array_unref(threads->owned);
  g_free(threads->facts);
  g_free(threads);
}

static bool follows_start(const struct threads *threads, const struct recorded_segment *segment) {
  return segment && (segment->thread == threads->start->thread
                         ? segment->place >= threads->start->place
                         : facts_of(threads, segment)->sweep == threads->sweep);
}

bool precedes(struct threads *threads, const struct recorded_segment *early,
              const struct recorded_segment *late) {
  ++*threads->work;
  if (early->thread == late->thread) return early->place < late->place;
  if (late->place < facts_of(threads, early)->first_follower) return false;
  if (threads->start != early) {
    threads->start = early;
    threads->sweep++;
    threads->swept_to = facts_of(threads, early)->first_follower;
  }
  for (; threads->swept_to <= late->place; threads->swept_to++) {
    const struct recorded_segment *segment = threads->segments->pdata[threads->swept_to];
    if (follows_start(threads, segment->previous) || follows_start(threads, segment->other))
      facts_of(threads, segment)->sweep = threads->sweep;
    *threads->work += threads->swept_to % STEPS_PER_WORK == 0;
  }
  return follows_start(threads, late);
}

const struct outer_locks *outer_locks_of(const struct threads *threads,
                                         const struct recorded_segment *segment) {
  return facts_of(threads, segment->thread)->outer_locks;
}

bool holds_outer_locks(const struct threads *threads, const struct recorded_segment *segment) {
  return facts_of(threads, segment->thread)->last_lent;
}

static bool has_been_in_loop_of(const struct threads *threads,
                                const struct recorded_segment *thread,
                                const struct recorded_segment *worker) {
  for (unsigned i = 0; i < FIRST_CALLS && worker->first_calls[i]; i++)
    for (unsigned j = 0; j < FIRST_CALLS && thread->first_calls[j]; j++)
      if (memcmp(worker->first_calls[i]->pc, thread->first_calls[j]->pc,
                 facts_of(threads, worker)->loop_depths[i] * sizeof(uint64_t)) == 0)
        return true;
  return false;
}

/* Workers begin alike, since each goes to the same queue for its work. Where the queue takes no
 * lock, their start routine must tell. That alone says little, because every std::thread has the
 * same one, as do the threads of many programs. So it takes two more signs out of three. */
bool are_alike(const struct threads *threads, const struct recorded_segment *a,
               const struct recorded_segment *b) {
  a = a->thread, b = b->thread;
  if (a == b || has_been_in_loop_of(threads, b, a)) return true;
  bool one_stayed_idle = !a->first_calls[0] || !b->first_calls[0];
  return a->routine && a->routine == b->routine &&
         a->routine_is_in_executable + (a->created_at == b->created_at) + one_stayed_idle >= 2;
}

/* A pool's threads are created one after another. So this looks outwards from the thread's own
 * place, and stops at the first like thread whose life lies wholly before or after the segment. */
static unsigned count_peers_on_side(struct threads *threads, const struct recorded_segment *segment,
                                    int direction) {
  unsigned peers = 0;
  for (long rank = (long)facts_of(threads, segment->thread)->rank + direction;
       rank >= 0 && rank < threads->firsts->len && peers < MOST_PEERS; rank += direction) {
    const struct recorded_segment *other = threads->firsts->pdata[rank];
    *threads->work += rank % STEPS_PER_WORK == 0;
    if (!are_alike(threads, segment, other)) continue;
    if (precedes(threads, segment, other) ||
        precedes(threads, facts_of(threads, other)->last, segment))
      break;
    peers++;
  }
  return peers;
}

unsigned count_peers(struct threads *threads, const struct recorded_segment *segment) {
  struct facts *facts = facts_of(threads, segment);
  if (!facts->peers)
    facts->peers =
        1 + count_peers_on_side(threads, segment, -1) + count_peers_on_side(threads, segment, 1);
  return facts->peers - 1;
}
