#include "storage.h"

#include <string.h>

#include "identity.h"
#include "launches.h"
#include "preload/runtime/invariant.h"
#include "preload/runtime/memory.h"
#include "preload/runtime/settings.h"
#include "preload/runtime/signals.h"
#include "recording_file.h"

enum { COUNTERS_PER_MIB = 1024 };

char *_Atomic storage_chunks[20];
struct storage storage;

static struct {
  shared_u32 lock; /* a setup lock, for opening and growing */
  bool in_file;
  atomic_bool failed;
} backing;

static uint64_t limit(void) { return (uint64_t)settings.config.value[OPTION_RECORD_MB] << 20; }

/* A sandbox may answer a system call with a signal, and its handler may take a mutex. That call
 * must not wait for the work that it has interrupted. */
static THREAD_LOCAL volatile bool in_setup;

static uint64_t begin_setup(void) {
  uint64_t mask = setup_lock(&backing.lock);
  in_setup = true;
  return mask;
}

static void end_setup(uint64_t mask) {
  in_setup = false;
  setup_unlock(&backing.lock, mask);
}

static bool map_chunk(unsigned chunk) {
  if (shared_load(&storage_chunks[chunk])) return true;
  if (storage_header()->flags & COULD_NOT_GROW || in_setup) return false;
  uint64_t mask = begin_setup(), start = chunk_start(chunk);
  size_t size = 2 * start < limit() ? start : limit() - start;
  if (!shared_load(&storage_chunks[chunk]) && !(storage_header()->flags & COULD_NOT_GROW)) {
    char *pages = backing.in_file ? recording_file_extend(start, size) : memory_map(size);
    shared_store(&storage_chunks[chunk], pages);
    if (pages)
      storage_header()->size = (uint32_t)(start + size);
    else
      storage_header()->flags |= COULD_NOT_GROW;
  }
  end_setup(mask);
  return shared_load(&storage_chunks[chunk]);
}

void storage_note_no_memory(void) {
  if (!storage_is_open()) return;
  storage_header()->growth_error = ENOMEM;
  storage_header()->flags |= COULD_NOT_GROW;
}

uint32_t storage_add(size_t size) {
  struct recording_header *header = storage_header();
  uint32_t units = (uint32_t)(size + ENTRY_UNIT - 1) / ENTRY_UNIT, used, id;
  INVARIANT(units && size <= FIRST_CHUNK_SIZE);
  do {
    used = shared_load(&header->used);
    unsigned chunk = chunk_of(used + units * ENTRY_UNIT - 1);
    id = chunk == chunk_of(used) ? used : chunk_start(chunk);
    if (id + (uint64_t)units * ENTRY_UNIT > limit()) {
      if (!(header->flags & REACHED_LIMIT)) header->flags |= REACHED_LIMIT;
      return 0;
    }
    if (!map_chunk(chunk)) return 0;
  } while (!shared_cas(&header->used, used, id + units * ENTRY_UNIT));
  ((struct entry_head *)entry_at(id))->units = (uint16_t)units;
  atomic_thread_fence(memory_order_release); /* a reader that meets the body has met the head */
  return id;
}

void storage_finish(uint32_t id, enum entry_type type, shared_u32 *chain) {
  struct entry_head *head = entry_at(id);
  INVARIANT(id && head->units && head->type == ENTRY_UNFINISHED);
  shared_store(&head->type, (uint16_t)type);
  if (!chain) return;
  do head->next = shared_load(chain);
  while (!shared_cas(chain, head->next, id));
}

void *storage_entry_in(shared_u32 *place, enum entry_type type, size_t size) {
  uint32_t id = shared_load(place) ? 0 : storage_add(size);
  if (id) {
    storage_finish(id, type, NULL);
    (void)shared_cas(place, 0, id);
  }
  return (id = shared_load(place)) ? entry_at(id) : NULL;
}

static void copy_setting(char *field, size_t size, enum option_id option) {
  struct text text = text_in(field, size);
  text_add(&text, setting_name(option));
}

static uint32_t add_command(struct span command) {
  uint32_t id = storage_add(sizeof(struct text_entry) + command.length + 1);
  char *text = ((struct text_entry *)entry_at(id))->text;
  for (size_t i = 0; i < command.length; i++) text[i] = command.start[i] ? command.start[i] : ' ';
  storage_finish(id, ENTRY_TEXT, NULL);
  return id;
}

static void fill_header(struct recording_header *header) {
  memcpy(header->magic, RECORDING_MAGIC, sizeof header->magic);
  header->version = RECORDING_VERSION;
  header->used = sizeof *header;
  header->size = FIRST_CHUNK_SIZE;
  header->pid = process.pid;
  if (backing.in_file) identity_ask_kernel(header);
  header->flags = (settings.sampling ? 0U : RECORDED_FULLY) | (fork_depth ? FORKED : 0U) |
                  (settings.checking ? CHECKED : 0U);
  header->limit_mib = settings.config.value[OPTION_RECORD_MB];
  header->seat_limit = settings.config.value[OPTION_SEATS];
  header->started_ns = process.started_ns;
  copy_setting(header->lock, sizeof header->lock, OPTION_LOCK);
  copy_setting(header->wait, sizeof header->wait, OPTION_WAIT);
  copy_setting(header->semaphores, sizeof header->semaphores, OPTION_SEM);
  copy_setting(header->rwlocks, sizeof header->rwlocks, OPTION_RWLOCK);
  copy_setting(header->barriers, sizeof header->barriers, OPTION_BARRIER);
  header->command = add_command(identity_command());
}

/* Maps the first chunk and fills it in. All that is added here must fit that chunk. */
static bool start_storage(void (*populate)(void)) {
  uint32_t counters = settings.config.value[OPTION_RECORD_MB] * COUNTERS_PER_MIB;
  struct storage_index *index =
      memory_map(sizeof *index + NAMES_PER_SHELF * sizeof(struct counter_name));
  char *first = index && settings.record_path[0] ? recording_file_create() : NULL;
  backing.in_file = first;
  if (!index) (void)launches_note_unrecorded(ENOMEM);
  if (!index || (!first && !(first = memory_map(FIRST_CHUNK_SIZE)))) return false;
  shared_store(&storage_chunks[0], first);
  shared_store(&storage.index, index);
  shared_store(&storage.names[0], (struct counter_name *)(index + 1));
  fill_header(storage_header());
  populate();
  if (backing.in_file) backing.in_file = recording_file_publish();
  relaxed_store(&storage.most_own_counters, counters / 4 * 3);
  shared_store(&storage.most_counters, counters);
  return true;
}

bool storage_open(void (*populate)(void)) {
  if (backing.failed || in_setup) return false;
  uint64_t mask = begin_setup();
  if (!storage_is_open() && !backing.failed) backing.failed = !start_storage(populate);
  end_setup(mask);
  return storage_is_open();
}

void storage_secure(bool against_filter) {
  if (in_setup) return;
  uint64_t mask = begin_setup();
  if (backing.in_file) recording_file_secure(against_filter);
  end_setup(mask);
}

void storage_forget(void) {
  memset(storage_chunks, 0, sizeof storage_chunks);
  if (storage.index) memset(&storage, 0, sizeof storage);
  memset(&backing, 0, sizeof backing);
}
