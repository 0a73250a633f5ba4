/* Has an allocator that locks, and that fails if a lock call ever allocates. */
#include "tests/support/check.h"

static pthread_mutex_t heap_mutex = PTHREAD_MUTEX_INITIALIZER;
static _Thread_local volatile bool in_lock_call;
static _Alignas(16) char heap[16 << 20];
static size_t heap_used;

static void lock_call(int (*call)(pthread_mutex_t *)) {
  in_lock_call = true;
  OK(call(&heap_mutex));
  in_lock_call = false;
}

void *malloc(size_t size) {
  TRUE(!in_lock_call);
  lock_call(pthread_mutex_lock);
  char *block = heap + heap_used;
  heap_used += (size + 15) & ~15UL;
  TRUE(heap_used < sizeof heap);
  lock_call(pthread_mutex_unlock);
  return block;
}

void free(void *block) { (void)block; }
void *calloc(size_t count, size_t size) { return malloc(count * size); }

void *realloc(void *old, size_t size) {
  void *block = malloc(size);
  return old ? memmove(block, old, size) : block;
}

static void *allocate(void *unused) {
  for (int i = 0; i < 300; i++) {
    long *volatile block = malloc(sizeof *block);
    EQUAL(++*block, 1);
    free(block);
  }
  return unused;
}

int main(void) {
  for (int round = 0; round < 5; round++) in_threads(5, allocate, NULL);
}
