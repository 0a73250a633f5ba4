#include "callees.h"

#include <stdbool.h>
#include <string.h>

static uint64_t pointer_at(memory_reader *read, pid_t thread, uint64_t address) {
  uint64_t pointer;
  return read(thread, address, &pointer, sizeof pointer) == sizeof pointer ? pointer : 0;
}

/* Returns the address that an instruction ending at `end` names by its last four bytes. */
static uint64_t relative_to(uint64_t end, const uint8_t *bytes_end) {
  int32_t distance;
  memcpy(&distance, bytes_end - sizeof distance, sizeof distance);
  return end + (uint64_t)(int64_t)distance;
}

uint64_t x86_callee_before(memory_reader *read, pid_t thread, uint64_t address) {
  enum { LENGTH = 6, CALL = 0xe8, INDIRECT = 0xff, CALL_SLOT = 0x15, JUMP_SLOT = 0x25, BND = 0xf2 };
  static const uint8_t landing_pad[] = {0xf3, 0x0f, 0x1e, 0xfa};
  uint8_t call[LENGTH], stub[sizeof landing_pad + 1 + LENGTH] = {0};
  if (read(thread, address - LENGTH, call, LENGTH) != LENGTH) return 0;
  uint64_t target = relative_to(address, call + LENGTH);
  if (call[0] == INDIRECT && call[1] == CALL_SLOT) return pointer_at(read, thread, target);
  if (call[1] != CALL || !read(thread, target, stub, sizeof stub)) return 0;
  size_t at = memcmp(stub, landing_pad, sizeof landing_pad) == 0 ? sizeof landing_pad : 0;
  at += stub[at] == BND;
  if (stub[at] != INDIRECT || stub[at + 1] != JUMP_SLOT) return target;
  return pointer_at(read, thread, relative_to(target + at + LENGTH, stub + at + LENGTH));
}

static uint64_t sign_extended(uint32_t field, unsigned bits) {
  uint64_t sign = 1ULL << (bits - 1);
  return ((field & (2 * sign - 1)) ^ sign) - sign;
}

/* A PLT stub is "adrp x16, page; ldr x17, [x16, offset]", perhaps after a "bti c". */
uint64_t arm_callee_before(memory_reader *read, pid_t thread, uint64_t address) {
  uint32_t call, stub[3] = {0};
  if (read(thread, address - 4, &call, 4) != 4 || call >> 26 != 0x25) return 0;
  uint64_t target = address - 4 + 4 * sign_extended(call, 26);
  if (!read(thread, target, stub, sizeof stub)) return 0;
  size_t at = stub[0] == 0xd503245f;
  uint32_t adrp = stub[at], load = stub[at + 1];
  if ((adrp & 0x9f00001f) != 0x90000010 || (load & 0xffc003ff) != 0xf9400211) return target;
  uint64_t pages = sign_extended((adrp >> 5 & 0x7ffff) << 2 | (adrp >> 29 & 3), 21);
  uint64_t page = ((target + 4 * at) & ~0xfffULL) + (pages << 12);
  return pointer_at(read, thread, page + 8ULL * (load >> 10 & 0xfff));
}

uint64_t callee_before(memory_reader *read, pid_t thread, uint64_t address) {
#ifdef __x86_64__
  return x86_callee_before(read, thread, address);
#else
  return arm_callee_before(read, thread, address);
#endif
}
