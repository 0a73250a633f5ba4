# `make` builds the library and the command, and installs nothing. `make help` lists the rest.
B ?= build
CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes $(WERROR)
BASE := -std=gnu11 -D_GNU_SOURCE -I. -MMD -MP
MAKEFLAGS += --no-print-directory

LOCKS := $(filter-out registry,$(basename $(notdir $(wildcard locks/*.c))))
LOCK_CORE := $(wildcard locks/core/*.c locks/sync/*.c)
CONFIG := $(wildcard config/*.c) locks/registry.c
PRELOAD := $(filter-out %/variant.c,$(wildcard preload/*/*.c))

LIBRARY := $(B)/libswaplock.so
LIBRARY_OBJECTS := $(patsubst %.c,$(B)/lib/%.o,$(LOCK_CORE) $(CONFIG) $(PRELOAD)) \
                   $(LOCKS:%=$(B)/lib/variants/%.o)
# Fortified longjmp refuses alternate stacks, and hardening has no place on a 5 ns path.
LIBRARY_FLAGS = $(BASE) $(WARNINGS) $(CPPFLAGS) $(CFLAGS) -U_FORTIFY_SOURCE -fno-stack-protector \
                -fPIC -fvisibility=hidden -fno-strict-aliasing -fasynchronous-unwind-tables

.PHONY: all clean
all: $(LIBRARY)

$(B)/lib/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(LIBRARY_FLAGS) -c $< -o $@

$(B)/lib/variants/%.o: preload/mutex/variant.c locks/%.c
	@mkdir -p $(@D)
	$(CC) $(LIBRARY_FLAGS) -DLOCK_ID=$* -c $< -o $@

# Lazy binding would run the loader, and its large stack frame, inside a lock call.
$(LIBRARY): $(LIBRARY_OBJECTS) preload/calls/exports.map
	$(CC) -shared $(CFLAGS) $(LDFLAGS) -static-libgcc -Wl,-z,now,-z,defs,-z,nodelete \
	  -Wl,--version-script=preload/calls/exports.map,--wrap=_Unwind_Find_FDE,--exclude-libs=ALL \
	  $(LIBRARY_OBJECTS) -o $@

include tests/tests.mk tests/verify/verify.mk tests/bench/bench.mk

clean:
	rm -rf $(B)

-include $(shell find $(B) -name '*.d' 2>/dev/null)
