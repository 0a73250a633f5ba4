#include "entries.h"

#include <string.h>

#include "version2.h"

static size_t least_size(unsigned type) {
  static const size_t sizes[ENTRY_TYPES] = {[ENTRY_TEXT] = sizeof(struct text_entry),
                                            [ENTRY_MODULE] = sizeof(struct module_entry),
                                            [ENTRY_STACK] = sizeof(struct stack_entry),
                                            [ENTRY_GROUP] = sizeof(struct group_entry),
                                            [ENTRY_SITE] = sizeof(struct site_entry),
                                            [ENTRY_COUNTER] = sizeof(struct counter_entry),
                                            [ENTRY_HISTOGRAM] = sizeof(struct histogram_entry),
                                            [ENTRY_THREAD] = sizeof(struct thread_entry),
                                            [ENTRY_PAST_THREAD] = sizeof(struct past_thread_entry),
                                            [ENTRY_TIMELINE] = sizeof(struct timeline_entry),
                                            [ENTRY_NESTED_WAIT] = sizeof(struct nested_wait_entry),
                                            [ENTRY_SEGMENT] = sizeof(struct segment_entry),
                                            [ENTRY_LINK] = sizeof(struct link_entry),
                                            [ENTRY_MISUSE] = sizeof(struct misuse_entry)};
  return type < ENTRY_TYPES ? MAX(sizes[type], 1) : 1;
}

size_t size_of(const struct entry_head *head) { return (size_t)head->units * ENTRY_UNIT; }

const void *entry_if(const struct decoder *decoder, uint32_t id, unsigned type) {
  if (id < sizeof(struct recording_header) || id % ENTRY_UNIT || id >= decoder->used) return NULL;
  const struct entry_head *head = (const void *)(decoder->bytes + id);
  size_t size = size_of(head);
  size_t least = type == ENTRY_THREAD && decoder->snapshot->version == 2
                     ? sizeof(struct v2_thread_entry)
                     : least_size(type);
  return head->type == type && size >= least && size <= decoder->used - id ? head : NULL;
}

const void *entry_of(struct decoder *decoder, uint32_t id, enum entry_type type) {
  const void *found = entry_if(decoder, id, type);
  return found || !id ? found : snapshot_mark_corrupt(decoder->snapshot);
}

const char *text_in_entry(struct decoder *decoder, const struct entry_head *head,
                          const char *start) {
  const char *end = MIN((const char *)head + size_of(head), decoder->bytes + decoder->used);
  return snapshot_text(decoder->snapshot, start, end > start ? (size_t)(end - start) : 0);
}

const struct recorded_module *module_at(struct decoder *decoder, uint32_t id) {
  const struct module_entry *from = entry_of(decoder, id, ENTRY_MODULE);
  void *known = from ? snapshot_recall(decoder->snapshot, id) : NULL;
  if (!from || known) return known;
  struct recorded_module module = {text_in_entry(decoder, &from->head, from->path),
                                   from->bias,
                                   from->file_size,
                                   from->modified_ns,
                                   from->build_id_size,
                                   {0},
                                   0};
  memcpy(module.build_id, from->build_id, sizeof module.build_id);
  return snapshot_remember(decoder->snapshot, id, &module, sizeof module);
}

const struct recorded_stack *stack_at(struct decoder *decoder, uint32_t id) {
  const struct stack_entry *from = entry_of(decoder, id, ENTRY_STACK);
  void *known = from ? snapshot_recall(decoder->snapshot, id) : NULL;
  if (!from || known) return known;
  struct recorded_stack stack = {.depth = from->depth};
  if (stack.depth > STACK_DEPTH) return snapshot_mark_corrupt(decoder->snapshot);
  for (unsigned i = 0; i < stack.depth; i++) {
    stack.pc[i] = from->pc[i];
    stack.module[i] = module_at(decoder, from->module[i]);
  }
  return snapshot_remember(decoder->snapshot, id, &stack, sizeof stack);
}
