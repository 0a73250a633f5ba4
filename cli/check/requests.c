#include "requests.h"

#include "cli/common/printable.h"
#include "cli/profile/stacks.h"

/* Returns the line that called std::lock, if the stack is inside that, or else NULL. */
static const char *line_calling_std_lock(GHashTable *known, const struct recorded_stack *stack) {
  void *line = NULL;
  if (g_hash_table_lookup_extended(known, stack, NULL, &line)) return line;
  if (stack_is_inside(stack, "std::lock") || stack_is_inside(stack, "boost::lock")) {
    g_autoptr(GPtrArray) notes = g_ptr_array_new(), frames = frames_of(stack, notes),
                         own = own_frames(frames);
    line = (void *)keep_text(frames_text(own, 0, STACK_DEPTH));
  }
  g_hash_table_insert(known, (void *)stack, line);
  return line;
}

/* std::lock only tries its later arguments. But if one is busy, it lets go of the others and then
 * waits for that one. Returns the link of that wait, or NULL if the try is of another kind. */
static const struct recorded_link *wait_behind_try(struct snapshot *snapshot, GHashTable *known,
                                                   const struct recorded_link *tried) {
  const char *line = line_calling_std_lock(known, tried->stack);
  struct recorded_link wait = *tried;
  while (line && wait.parent && line_calling_std_lock(known, wait.parent->stack) == line)
    wait.parent = wait.parent->parent;
  return line && wait.parent ? snapshot_keep(snapshot, &wait, sizeof wait) : NULL;
}

GArray *find_requests(struct snapshot *snapshot, const struct threads *threads, bool with_folded) {
  GArray *requests = g_array_new(false, false, sizeof(struct request));
  g_autoptr(GHashTable) known = g_hash_table_new(NULL, NULL);
  FOR_EACH (struct recorded_link, link, snapshot->links) {
    const struct recorded_segment *segment = link->segment;
    if (!segment || !link->parent || (link->flags & LINK_FOLDED && !with_folded)) continue;
    struct request request = {link->flags & LINK_TRIES ? wait_behind_try(snapshot, known, link)
                                                       : link,
                              segment, segment->tid, outer_locks_of(threads, segment),
                              holds_outer_locks(threads, segment) ? segment->thread : NULL};
    if (request.link) g_array_append_val(requests, request);
  }
  return requests;
}

bool merge_folded_classes(struct snapshot *snapshot) {
  g_autoptr(GHashTable) folded = g_hash_table_new(NULL, NULL);
  FOR_EACH (struct recorded_link, link, snapshot->links) {
    if (!(link->flags & LINK_FOLDED) || !link->segment) continue;
    for (const struct recorded_link *at = link; at; at = at->parent)
      g_hash_table_add(folded, GSIZE_TO_POINTER(at->number));
  }
  FOR_EACH (struct recorded_link, link, snapshot->links)
    if (g_hash_table_contains(folded, GSIZE_TO_POINTER(lock_class(link->number))))
      link->number = lock_class(link->number);
  return g_hash_table_size(folded);
}
