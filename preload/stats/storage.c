#include "storage.h"

#include <fcntl.h>
#include <string.h>

#include "locks/core/guard.h"
#include "preload/runtime/kernel.h"
#include "preload/runtime/memory.h"
#include "preload/runtime/output.h"
#include "preload/runtime/process.h"
#include "preload/runtime/settings.h"
#include "recording_file.h"

enum { BLOCKS_PER_CHUNK = CHUNK_SIZE / BLOCK_SIZE };

char *storage_chunks[MOST_CHUNKS];
struct storage_index *_Atomic storage_index;

static struct {
  struct guard guard;
  bool in_file;
  uint32_t open_block[ENTRY_TYPES];
} storage;

static struct recording_header *header(void) { return entry_at(0); }

struct recording_header *storage_header(void) {
  return shared_load(&storage_index) ? header() : NULL;
}

bool storage_lock(void) {
  if (self.inside_recording) return false;
  self.inside_recording = true;
  guard_lock(&storage.guard);
  return true;
}

void storage_unlock(void) {
  guard_unlock(&storage.guard);
  self.inside_recording = false;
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

uint32_t storage_add(enum entry_type type) {
  uint32_t offset = storage.open_block[type];
  if (!offset || ((struct block_header *)entry_at(offset))->used == entries_per_block(type)) {
    offset = add_block(type);
    if (!offset) return 0;
    storage.open_block[type] = offset;
  }
  struct block_header *block = entry_at(offset);
  uint32_t index = relaxed_load(&block->used);
  shared_store(&block->used, index + 1);
  return offset + BLOCK_HEADER_SIZE + index * entry_size(type);
}

uint32_t storage_add_one(enum entry_type type) {
  if (!storage_lock()) return 0;
  uint32_t id = storage_add(type);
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

bool storage_open(void) {
  if (!storage_lock()) return false;
  if (!shared_load(&storage_index)) {
    if (!settings.log_path[0]) output_keep_stderr();
    char *first = settings.record_path[0] ? recording_file_create() : NULL;
    storage.in_file = first;
    storage_chunks[0] = first ? first : memory_take(CHUNK_SIZE);
    fill_header(header());
    if (storage.in_file) recording_file_publish();
    shared_store(&storage_index, memory_take(sizeof(struct storage_index)));
  }
  storage_unlock();
  return true;
}

void storage_forget(void) {
  memset(&storage, 0, sizeof storage);
  relaxed_store(&storage_index, NULL);
}
