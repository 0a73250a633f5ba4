#include "cycle.h"

#include "cli/common/printable.h"
#include "cli/profile/naming.h"
#include "cli/profile/stacks.h"
#include "cli/profile/waits.h"

enum { MOST_FRAMES_IN_A_KEY = 4 };

static GPtrArray *own_frames_of(const struct recorded_stack *stack, GPtrArray *notes) {
  g_autoptr(GPtrArray) frames = frames_of(stack, notes);
  return own_frames(frames);
}

static const char *text_from_end(const GPtrArray *frames, unsigned back) {
  return ((struct frame *)frames->pdata[frames->len - 1 - back])->text;
}

/* Callers that the two stacks share say nothing about the order. */
const char *code_key_of(const struct edge *edge, GPtrArray *notes) {
  g_autoptr(GPtrArray) held = own_frames_of(edge->held->stack, notes),
                       asked = own_frames_of(edge->asked->stack, notes);
  unsigned shared = 0;
  while (shared + 1 < MIN(held->len, asked->len) &&
         text_from_end(held, shared) == text_from_end(asked, shared))
    shared++;
  g_autofree char *from = frames_text(held, 0, MIN(held->len - shared, MOST_FRAMES_IN_A_KEY));
  g_autofree char *to = frames_text(asked, 0, MIN(asked->len - shared, MOST_FRAMES_IN_A_KEY));
  return keep_text(g_strconcat(from, " then ", to, NULL));
}

bool has_keys_within(const struct cycle *cycle, const GPtrArray *code_keys) {
  FOR_EACH (char, code_key, cycle->code_keys)
    if (!g_ptr_array_find((GPtrArray *)code_keys, code_key, NULL)) return false;
  return true;
}

const char *name_of_lock(struct recorded_lock lock, const GPtrArray *frames) {
  const char *name = name_member(&(struct recorded_group){.kind = lock.kind, .module = lock.module},
                                 lock.address, 0);
  g_autofree char *place = name ? NULL : frames_text(frames, 0, 1);
  return name ? name : keep_text(g_strconcat("used in ", place, NULL));
}

static uint32_t signature_of(const struct recorded_stack *stack) {
  uint32_t signature = 0;
  for (unsigned i = 0; stack && i < MIN(stack->depth, SIGNED_FRAMES); i++)
    signature =
        stack_signature(signature, stack->module[i] ? stack->pc[i] - stack->module[i]->bias : 0);
  return signature;
}

static void number_namesakes(GArray *steps) {
  g_autoptr(GHashTable) counts = g_hash_table_new(NULL, NULL);
  FOR_EACH_VALUE (struct step, step, steps)
    g_hash_table_insert(counts, (void *)step->lock,
                        GUINT_TO_POINTER(g_hash_table_contains(counts, step->lock)));
  for (unsigned i = 0; i < steps->len; i++) {
    struct step *step = &g_array_index(steps, struct step, i);
    if (g_hash_table_lookup(counts, step->lock))
      step->lock = keep_text(g_strdup_printf("#%u %s", i + 1, step->lock));
  }
}

struct cycle *cycle_new(const struct snapshot *snapshot, const GPtrArray *edges,
                        const struct meeting *meeting, const GPtrArray *code_keys,
                        GPtrArray *notes) {
  struct cycle cycle = {snapshot->pid, g_array_new(false, false, sizeof(struct step)),
                        g_ptr_array_new(), .needs_peers = meeting_needs_peers(meeting)};
  FOR_EACH (char, code_key, code_keys)
    if (!g_ptr_array_find(cycle.code_keys, code_key, NULL))
      g_ptr_array_add(cycle.code_keys, code_key);
  FOR_EACH (struct edge, edge, edges) {
    g_autoptr(GPtrArray) held_at = frames_of(edge->held->stack, notes), own = own_frames(held_at),
                         asked_at = frames_of(edge->asked->stack, notes);
    uint32_t tid = meeting_request(meeting, cycle.steps->len)->tid;
    struct step step = {tid,
                        thread_name_in(snapshot, tid),
                        edge->held->lock.kind,
                        name_of_lock(edge->held->lock, own),
                        frames_with_library(held_at),
                        frames_with_library(asked_at),
                        edge->held->flags & LINK_READS,
                        edge->asked->flags & LINK_READS,
                        signature_of(edge->held->stack),
                        signature_of(edge->asked->stack),
                        lock_signature(edge->held->lock.address)};
    g_array_append_val(cycle.steps, step);
    cycle.locks_uncertain |= edge->held->number & NUMBERED_BY_ADDRESS && !edge->held->lock.module;
  }
  number_namesakes(cycle.steps);
  return copy_of(&cycle, sizeof cycle);
}

const struct step *step_after(const struct cycle *cycle, const struct step *step) {
  const struct step *first = &g_array_index(cycle->steps, struct step, 0);
  return step + 1 < first + cycle->steps->len ? step + 1 : first;
}

void cycle_free(void *argument) { // NOLINT(misc-no-recursion)
  struct cycle *cycle = argument;
  if (!cycle) return;
  FOR_EACH_VALUE (struct step, step, cycle->steps) {
    g_ptr_array_unref(step->held_at);
    g_ptr_array_unref(step->asked_at);
  }
  cycle_free(cycle->deadlock);
  g_array_unref(cycle->steps);
  g_ptr_array_unref(cycle->code_keys);
  g_free(cycle);
}
