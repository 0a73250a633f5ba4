/* An interpreter for classic BPF, as seccomp(2) restricts it. */
#include "sandbox.h"

#include <linux/audit.h>
#include <linux/seccomp.h>
#include <string.h>

#ifdef __x86_64__
#define ARCHITECTURE AUDIT_ARCH_X86_64
#else
#define ARCHITECTURE AUDIT_ARCH_AARCH64
#endif
static struct sandbox_filter *_Atomic filters; /* a forked child inherits them, as in the kernel */

struct machine {
  uint32_t a, x, scratch[BPF_MEMWORDS];
};

static uint32_t calculate(unsigned operation, uint32_t a, uint32_t b) {
  switch (operation) {
  case BPF_ADD: return a + b;
  case BPF_SUB: return a - b;
  case BPF_MUL: return a * b;
  case BPF_DIV: return b ? a / b : 0;
  case BPF_OR: return a | b;
  case BPF_AND: return a & b;
  case BPF_XOR: return a ^ b;
  case BPF_LSH: return a << b % 32;
  case BPF_RSH: return a >> b % 32;
  default: return -a;
  }
}

static uint32_t jump_length(struct sock_filter step, uint32_t a, uint32_t b) {
  switch (BPF_OP(step.code)) {
  case BPF_JA: return step.k;
  case BPF_JEQ: return a == b ? step.jt : step.jf;
  case BPF_JGT: return a > b ? step.jt : step.jf;
  case BPF_JGE: return a >= b ? step.jt : step.jf;
  default: return a & b ? step.jt : step.jf;
  }
}

static uint32_t load(struct sock_filter step, const struct machine *machine,
                     const struct seccomp_data *call) {
  switch (BPF_MODE(step.code)) {
  case BPF_ABS: return step.k < sizeof *call ? ((const uint32_t *)call)[step.k / 4] : 0;
  case BPF_MEM: return machine->scratch[step.k % BPF_MEMWORDS];
  case BPF_LEN: return sizeof *call;
  default: return step.k;
  }
}

static uint32_t verdict_of(const struct sandbox_filter *filter, const struct seccomp_data *call) {
  struct machine machine = {0};
  for (uint64_t at = 0; at < shared_load(&filter->length); at++) {
    struct sock_filter step = filter->steps[at];
    uint32_t operand = BPF_SRC(step.code) == BPF_X ? machine.x : step.k;
    switch (BPF_CLASS(step.code)) {
    case BPF_LD: machine.a = load(step, &machine, call); break;
    case BPF_LDX: machine.x = load(step, &machine, call); break;
    case BPF_ST: machine.scratch[step.k % BPF_MEMWORDS] = machine.a; break;
    case BPF_STX: machine.scratch[step.k % BPF_MEMWORDS] = machine.x; break;
    case BPF_ALU: machine.a = calculate(BPF_OP(step.code), machine.a, operand); break;
    case BPF_JMP: at += jump_length(step, machine.a, operand); break;
    case BPF_RET: return BPF_RVAL(step.code) == BPF_A ? machine.a : step.k;
    default: machine.a = machine.x = BPF_MISCOP(step.code) == BPF_TAX ? machine.a : machine.x;
    }
  }
  return SECCOMP_RET_ALLOW;
}

bool sandbox_allows(long number, const long arguments[6]) {
  struct seccomp_data call = {(int)number, ARCHITECTURE, (uintptr_t)sandbox_allows, {0}};
  for (unsigned i = 0; i < 6; i++) call.args[i] = (uint64_t)arguments[i];
  for (const struct sandbox_filter *filter = shared_load(&filters); filter; filter = filter->next) {
    uint32_t action = verdict_of(filter, &call) & ~SECCOMP_RET_DATA;
    if (action != SECCOMP_RET_ALLOW && action != SECCOMP_RET_LOG) return false;
  }
  return true;
}

void sandbox_add(struct sandbox_filter *filter) {
  do filter->next = shared_load(&filters);
  while (!shared_cas(&filters, filter->next, filter));
}

void sandbox_withdraw(struct sandbox_filter *filter) {
  if (filter) shared_store(&filter->length, 0);
}
