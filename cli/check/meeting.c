#include "meeting.h"

/* How many requests are tried beyond the path's length, before all choices are made afresh. */
enum { QUICK_TRIES = 8 };

enum prospect { NEVER, ONLY_WITH_PEERS, POSSIBLE };

struct member {
  struct order order;
  uint32_t chosen;    /* a place among the order's requests */
  uint32_t candidate; /* the same while a new choice is being worked out */
  uint32_t first_try;
  bool needs_peers; /* for the path up to here */
};

struct meeting {
  struct threads *threads;
  GArray *members;
  uint64_t *work;
  const uint64_t *last_work;
  bool leans_on_peers; /* the present choice does */
};

struct meeting *meeting_new(struct threads *threads, uint64_t *work, const uint64_t *last_work) {
  struct meeting meeting = {threads, g_array_new(false, false, sizeof(struct member)), work,
                            last_work, false};
  return copy_of(&meeting, sizeof meeting);
}

void meeting_free(struct meeting *meeting) {
  g_array_unref(meeting->members);
  g_free(meeting);
}

static struct member *member_at(const struct meeting *meeting, unsigned place) {
  return &g_array_index(meeting->members, struct member, place);
}

static bool has_budget(const struct meeting *meeting) {
  return ++*meeting->work < *meeting->last_work;
}

static const struct recorded_segment *segment_at(struct order order, uint32_t place) {
  return order.requests[place].segment;
}

/* Looks for a request of `early` that overlaps a later one of `late`. Once a request precedes
 * another of its own order, that one stands for it, so a long series of threads takes linear time.
 */
static bool find_overlap(struct meeting *meeting, struct order early, struct order late,
                         uint32_t *in_early, uint32_t *in_late) {
  for (uint32_t i = 0, first_later = 0; i < early.count && has_budget(meeting); i++) {
    const struct recorded_segment *segment = segment_at(early, i);
    while (first_later < late.count && segment_at(late, first_later)->place <= segment->place)
      first_later++;
    for (uint32_t j = first_later, next = i + 1; j < late.count;) {
      if (next < early.count && segment_at(early, next)->place < segment_at(late, j)->place) {
        if (precedes(meeting->threads, segment, segment_at(early, next++))) break;
      } else if (!precedes(meeting->threads, segment, segment_at(late, j++))) {
        *in_early = i, *in_late = j - 1;
        return true;
      }
    }
  }
  return false;
}

static bool find_shared_worker(struct meeting *meeting, struct order a, struct order b,
                               uint32_t *in_a, uint32_t *in_b) {
  g_autoptr(GHashTable) places = NULL;
  for (uint32_t i = 0; i < a.count && has_budget(meeting); i++) {
    if (!count_peers(meeting->threads, segment_at(a, i))) continue;
    if (!places) places = g_hash_table_new(NULL, NULL);
    g_hash_table_insert(places, (void *)segment_at(a, i)->thread, GUINT_TO_POINTER(i + 1));
  }
  for (uint32_t j = 0; places && j < b.count && has_budget(meeting); j++) {
    uint32_t found = GPOINTER_TO_UINT(g_hash_table_lookup(places, segment_at(b, j)->thread));
    if (!found || !count_peers(meeting->threads, segment_at(b, j))) continue;
    *in_a = found - 1, *in_b = j;
    return true;
  }
  return false;
}

/* Whether the two alone could meet. If so, it notes a pair of requests that do, to be tried first.
 */
static enum prospect prospect_of(struct meeting *meeting, struct member *a, struct member *b) {
  if (find_overlap(meeting, a->order, b->order, &a->first_try, &b->first_try) ||
      find_overlap(meeting, b->order, a->order, &b->first_try, &a->first_try))
    return POSSIBLE;
  return find_shared_worker(meeting, a->order, b->order, &a->first_try, &b->first_try)
             ? ONLY_WITH_PEERS
             : NEVER;
}

/* Whether the candidate at `place` can be there together with all those before it. */
static bool fits(struct meeting *meeting, unsigned place, bool with_peers) {
  const struct member *last = member_at(meeting, place);
  const struct recorded_segment *segment = segment_at(last->order, last->candidate);
  unsigned alike = 0;
  bool any_repeat = false;
  for (const struct member *member = member_at(meeting, 0); segment && member < last; member++) {
    const struct recorded_segment *other = segment_at(member->order, member->candidate);
    if (other->thread == segment->thread) {
      if (!with_peers) return false;
      any_repeat = true;
    } else if (precedes(meeting->threads, other, segment) ||
               precedes(meeting->threads, segment, other)) {
      return false;
    }
    alike += with_peers && are_alike(meeting->threads, segment, other);
  }
  return (!any_repeat && alike < 2) || alike <= count_peers(meeting->threads, segment);
}

/* Finds candidates from `place` on, by backtracking. It tries at most `most_tries` at each. */
static bool choose_from(struct meeting *meeting, unsigned place, // NOLINT(misc-no-recursion)
                        bool with_peers, uint32_t most_tries) {
  if (place == meeting->members->len) return true;
  struct member *member = member_at(meeting, place);
  for (uint32_t i = 0; i < MIN(member->order.count, most_tries) && has_budget(meeting); i++) {
    member->candidate = (member->first_try + i) % member->order.count;
    if (fits(meeting, place, with_peers) && choose_from(meeting, place + 1, with_peers, most_tries))
      return true;
  }
  return false;
}

/* Backtracking would take exponential time to find out that there are too few. */
static bool has_enough_threads(struct meeting *meeting) {
  g_autoptr(GHashTable) threads = g_hash_table_new(NULL, NULL);
  FOR_EACH_VALUE (struct member, member, meeting->members)
    for (uint32_t i = 0; i < member->order.count && has_budget(meeting); i++)
      if (g_hash_table_add(threads, (void *)segment_at(member->order, i)->thread) &&
          g_hash_table_size(threads) == meeting->members->len)
        return true;
  return false;
}

static bool choose_afresh(struct meeting *meeting, struct member *last) {
  enum prospect prospect = last->needs_peers ? ONLY_WITH_PEERS : POSSIBLE;
  for (struct member *member = last; prospect != NEVER && member-- > member_at(meeting, 0);) {
    enum prospect of_pair = prospect_of(meeting, member, last);
    prospect = MIN(prospect, of_pair);
  }
  if (prospect == NEVER) return false;
  last->needs_peers = prospect != POSSIBLE || !has_enough_threads(meeting) ||
                      !choose_from(meeting, 0, false, UINT32_MAX);
  return !last->needs_peers || choose_from(meeting, 0, true, UINT32_MAX);
}

bool meeting_add(struct meeting *meeting, struct order order) {
  unsigned place = meeting->members->len;
  bool needs_peers = place && meeting_needs_peers(meeting);
  g_array_append_vals(meeting->members, &(struct member){order, .needs_peers = needs_peers}, 1);
  FOR_EACH_VALUE (struct member, member, meeting->members) member->candidate = member->chosen;
  struct member *last = member_at(meeting, place);
  /* A longer path that has been taken back may have left a choice that leans on peers. */
  bool can_keep_choices = needs_peers || !meeting->leans_on_peers;
  if (!(can_keep_choices && choose_from(meeting, place, needs_peers, place + QUICK_TRIES)) &&
      !choose_afresh(meeting, last)) {
    meeting_remove_last(meeting);
    return false;
  }
  FOR_EACH_VALUE (struct member, member, meeting->members) member->chosen = member->candidate;
  meeting->leans_on_peers = last->needs_peers;
  return true;
}

void meeting_remove_last(struct meeting *meeting) {
  g_array_set_size(meeting->members, meeting->members->len - 1);
  if (meeting->members->len < 2) meeting->leans_on_peers = false;
}

const struct request *meeting_request(const struct meeting *meeting, unsigned place) {
  const struct member *member = member_at(meeting, place);
  return &member->order.requests[member->chosen];
}

bool meeting_needs_peers(const struct meeting *meeting) {
  return member_at(meeting, meeting->members->len - 1)->needs_peers;
}
