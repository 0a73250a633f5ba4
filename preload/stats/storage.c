#include "storage.h"

#include <fcntl.h>
#include <string.h>

#include "locks/core/guard.h"
#include "preload/runtime/kernel.h"
#include "preload/runtime/memory.h"

#include "preload/runtime/process.h"
#include "preload/runtime/settings.h"
#include "preload/runtime/signals.h"
#include "recording_file.h"

enum { BLOCKS_PER_CHUNK = CHUNK_SIZE / BLOCK_SIZE };

char *storage_chunks[MOST_CHUNKS];
struct storage_index *_Atomic storage_index;

static struct {
  struct guard guard;
  uint64_t signal_mask; /* its holder's */
  bool in_file;
  atomic_bool full;
  shared_u32 open_block[ENTRY_TYPES];
} storage;

static struct recording_header *header(void) { return entry_at(0); }

struct recording_header *storage_header(void) {
  return shared_load(&storage_index) ? header() : NULL;
}

bool storage_lock(void) {
  if (storage.full) return false;
  uint64_t mask = signals_block_all();
  guard_lock(&storage.guard);
  storage.signal_mask = mask;
  return true;
}

void storage_unlock(void) {
  uint64_t mask = storage.signal_mask;
  guard_unlock(&storage.guard);
  signals_restore(mask);
}

static uint32_t add_block(enum entry_type type) {
  uint32_t number = header()->blocks, limit = header()->limit_mib * ((1 << 20) / BLOCK_SIZE);
  /* Rows run out first, which leaves room to count the objects that have one. */
  if (number >= (type == ENTRY_ROW ? limit - limit / 8 : limit)) {
    header()->flags |= REACHED_LIMIT;
    return 0;
  }
  if (number % BLOCKS_PER_CHUNK == 0) {
    if (header()->flags & COULD_NOT_GROW) return 0;
    uint32_t chunk = number / BLOCKS_PER_CHUNK;
    storage_chunks[chunk] = storage.in_file ? recording_file_extend(chunk) : memory_map(CHUNK_SIZE);
    if (!storage_chunks[chunk]) {
      header()->flags |= COULD_NOT_GROW;
      return 0;
    }
  }
  ((struct block_header *)entry_at(number * BLOCK_SIZE))->type = type;
  header()->blocks = number + 1;
  return number * BLOCK_SIZE;
}

static uint32_t add_to_open_block(enum entry_type type) {
  uint32_t offset = shared_load(&storage.open_block[type]), index;
  struct block_header *block = entry_at(offset);
  do
    if (!offset || (index = shared_load(&block->used)) == entries_per_block(type)) return 0;
  while (!shared_cas(&block->used, index, index + 1));
  return offset + BLOCK_HEADER_SIZE + index * entry_size(type);
}

uint32_t storage_add(enum entry_type type) {
  for (uint32_t id, offset;; shared_store(&storage.open_block[type], offset)) {
    if ((id = add_to_open_block(type))) return id;
    if ((offset = add_block(type))) continue;
    if (type != ENTRY_ROW) storage.full = true;
    return 0;
  }
}

uint32_t storage_add_one(enum entry_type type) {
  uint32_t id = add_to_open_block(type);
  if (id || !storage_lock()) return id;
  id = storage_add(type);
  storage_unlock();
  return id;
}

static const void *block_at(const void *unused, uint32_t offset) {
  (void)unused;
  return entry_at(offset);
}

uint32_t storage_next(uint32_t id, enum entry_type type) {
  return entry_after(id, type, header()->blocks, block_at, NULL);
}

static void read_command(char *command, size_t size) {
  long fd = kernel(openat, AT_FDCWD, "/proc/self/cmdline", O_RDONLY | O_CLOEXEC);
  long length = fd < 0 ? 0 : kernel(read, fd, command, size - 1);
  if (fd >= 0) (void)kernel(close, fd);
  for (long i = 0; i + 1 < length; i++)
    if (!command[i]) command[i] = ' ';
}

static void copy_setting(char *field, size_t size, enum option_id option) {
  struct text text = text_in(field, size);
  text_add(&text, setting_name(option));
}

static void fill_header(struct recording_header *head) {
  head->version = RECORDING_VERSION;
  head->blocks = 1;
  head->pid = process.pid;
  head->parent_pid = (uint32_t)kernel(getppid);
  head->flags = settings.config.value[OPTION_STATS] == STATS_FULL ? RECORDED_FULLY : 0;
  head->limit_mib = settings.config.value[OPTION_RECORD_MB];
  head->started_ns = host_now();
  copy_setting(head->lock, sizeof head->lock, OPTION_LOCK);
  copy_setting(head->wait, sizeof head->wait, OPTION_WAIT);
  copy_setting(head->semaphores, sizeof head->semaphores, OPTION_SEM);
  copy_setting(head->rwlocks, sizeof head->rwlocks, OPTION_RWLOCK);
  copy_setting(head->barriers, sizeof head->barriers, OPTION_BARRIER);
  read_command(head->command, sizeof head->command);
  for (enum object_kind kind = 0; kind < KIND_COUNT; kind++) {
    uint32_t group = storage_add(ENTRY_GROUP), site = storage_add(ENTRY_SITE);
    *(struct group_entry *)entry_at(group) =
        (struct group_entry){.kind = (uint8_t)kind, .basis = BY_OVERFLOW};
    ((struct site_entry *)entry_at(site))->group = group;
    head->overflow_sites[kind] = site;
  }
  memcpy(head->magic, RECORDING_MAGIC, sizeof head->magic);
}

static bool start_storage(void) {
  struct storage_index *index = memory_try(sizeof *index);
  char *first = index && settings.record_path[0] ? recording_file_create() : NULL;
  storage.in_file = first;
  if (!index || !(storage_chunks[0] = first ? first : memory_map(CHUNK_SIZE))) return false;
  fill_header(header());
  if (storage.in_file) recording_file_publish();
  shared_store(&storage_index, index);
  return true;
}

bool storage_open(void) {
  if (!storage_lock()) return shared_load(&storage_index);
  if (!shared_load(&storage_index) && !start_storage()) storage.full = true;
  storage_unlock();
  return shared_load(&storage_index);
}

void storage_forget(void) {
  memset(&storage, 0, sizeof storage);
  relaxed_store(&storage_index, NULL);
}
