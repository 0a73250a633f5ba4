#include "patterns.h"

/* A pattern gets fewer instances once room is short. */
enum { MOST_INSTANCES = 16384, FEWEST_INSTANCES = 16 };

static shared_u32 patterns;

/* Two classes may share a bit. That can only add a false cycle, which merely prevents folding. */
enum { CLASS_SET_BITS = 12 };
struct class_set {
  uint64_t words[(1 << CLASS_SET_BITS) / 64];
};

static unsigned bit_of(const struct link_entry *link) {
  return (unsigned)(hash_with(0, link->lock) >> (64 - CLASS_SET_BITS));
}

/* Returns whether the link's class is new to the set. */
static bool add_class(struct class_set *set, const struct link_entry *link) {
  uint64_t *word = &set->words[bit_of(link) / 64], before = *word;
  return (*word |= 1ULL << bit_of(link) % 64) != before;
}

static bool holds_any(const struct link_entry *link, const struct class_set *set) {
  while (link->parent) {
    link = entry_at(link->parent);
    if (set->words[bit_of(link) / 64] >> bit_of(link) % 64 & 1) return true;
  }
  return false;
}

/* Whether orders lead from the class that the pattern asks for back to one that it holds. */
static bool may_be_on_cycle(const struct link_entry *pattern) {
  struct class_set reached = {{0}};
  for (bool has_grown = add_class(&reached, pattern); has_grown;) {
    has_grown = false;
    for (uint32_t id = shared_load(&patterns); id;) {
      const struct link_entry *other = entry_at(id);
      if (holds_any(other, &reached)) has_grown |= add_class(&reached, other);
      id = other->next_pattern;
    }
  }
  return holds_any(pattern, &reached);
}

void pattern_enlist(uint32_t pattern) {
  struct link_entry *link = entry_at(pattern);
  do link->next_pattern = shared_load(&patterns);
  while (!shared_cas(&patterns, link->next_pattern, pattern));
}

bool pattern_is_counted(uint32_t pattern) {
  return relaxed_load(&((struct link_entry *)entry_at(pattern))->instances) < MOST_INSTANCES;
}

void pattern_count(uint32_t pattern) {
  struct link_entry *link = entry_at(pattern);
  uint32_t instances = shared_add(&link->instances, 1) + 1;
  bool is_due =
      instances == MOST_INSTANCES ||
      (is_short_of_room() && instances >= FEWEST_INSTANCES && !(instances & (instances - 1)));
  if (is_due && !may_be_on_cycle(link)) relaxed_store(&link->is_folded, true);
}

void patterns_forget(void) { relaxed_store(&patterns, 0); }
