# The model checker: the very files of locks/, compiled against an exploring scheduler.
VERIFY := $(B)/verify/verify
VERIFY_SOURCES := $(LOCKS:%=locks/%.c) $(LOCK_CORE) $(wildcard tests/verify/*.c)
# It switches stacks itself, so no hardening may depend on them.
VERIFY_FLAGS = $(BASE) -O2 -g -Wall -fno-stack-protector -fcf-protection=none -U_FORTIFY_SOURCE \
               '-DLOCK_ATOMICS_HEADER="tests/verify/seam.h"'

$(B)/verify/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(VERIFY_FLAGS) -c $< -o $@

$(VERIFY): $(VERIFY_SOURCES:%.c=$(B)/verify/%.o)
	$(CC) -Wl,-z,now $^ -o $@

.PHONY: verify verify-deep
verify: $(VERIFY) ## model-check every lock and protocol; ONLY=TEXT picks checks by name
	$(VERIFY) '$(ONLY)'

verify-deep: $(VERIFY) ## the same with 30 million states a check (5 GB a core, hours)
	$(VERIFY) --states 30000000 '$(ONLY)'
