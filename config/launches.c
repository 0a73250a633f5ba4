#include "launches.h"

#include <string.h>

#define BEING_WRITTEN UINT64_MAX

/* A ticket is the serial number, and below that the place. */
uint64_t launch_enter(struct launch_list *list, const struct launch *launch) {
  for (unsigned place = 0; place < MOST_LAUNCHES; place++) {
    if (list->serials[place] ||
        !atomic_compare_exchange_strong(&list->serials[place], &(uint64_t){0}, BEING_WRITTEN))
      continue;
    list->launches[place] = *launch;
    uint64_t ticket = (atomic_fetch_add(&list->last_serial, 1) + 1) * MOST_LAUNCHES + place;
    list->serials[place] = ticket;
    return ticket;
  }
  list->unlisted++;
  return 0;
}

void launch_withdraw(struct launch_list *list, uint64_t ticket) {
  if (ticket)
    (void)atomic_compare_exchange_strong(&list->serials[ticket % MOST_LAUNCHES], &ticket, 0);
  else
    list->unlisted--;
}

const struct launch *launch_at(const struct launch_list *list, unsigned place) {
  uint64_t serial = list->serials[place];
  return serial && serial != BEING_WRITTEN ? &list->launches[place] : NULL;
}

static const char *last_part(const char *path) {
  return strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
}

/* Two children of one parent may go for the same entry, and the loser then looks again. */
void launch_strike_off(struct launch_list *list, uint32_t pid, uint32_t parent, const char *path) {
  uint64_t latest;
  do {
    latest = 0;
    for (unsigned place = 0; place < MOST_LAUNCHES; place++) {
      uint64_t serial = list->serials[place];
      const struct launch *launch = launch_at(list, place);
      if (!launch || serial <= latest || serial == BEING_WRITTEN) continue;
      if (launch->is_child
              ? launch->pid == parent && !strcmp(last_part(launch->path), last_part(path))
              : launch->pid == pid)
        latest = serial;
    }
  } while (latest &&
           !atomic_compare_exchange_strong(&list->serials[latest % MOST_LAUNCHES], &latest, 0));
}

uint64_t stamp_of_file(const struct stat *file) {
  return (uint64_t)file->st_size * 1099511628211U + (uint64_t)file->st_mtim.tv_sec * 1000000000 +
         (uint64_t)file->st_mtim.tv_nsec;
}

uint64_t hash_text(uint64_t hash, const char *text) {
  for (; text && *text; text++) hash = hash * 1099511628211U + (unsigned char)*text;
  return hash * 1099511628211U + 1;
}
