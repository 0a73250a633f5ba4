# `make` builds the library and the command, and installs nothing. `make help` lists the rest.
VERSION := 0.1.0
B ?= build
CFLAGS ?= -O2 -g
PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib

WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes $(WERROR)
# DWARF 4, because valgrind 3.19 cannot read clang's DWARF 5.
BASE := -std=gnu11 -D_GNU_SOURCE -I. -MMD -MP $(if $(findstring -g,$(CFLAGS)),-gdwarf-4)
MAKEFLAGS += --no-print-directory
PARALLEL = $(if $(findstring -j,$(MAKEFLAGS)),,-j$(shell nproc))
export B

LOCKS := $(filter-out registry,$(basename $(notdir $(wildcard locks/*.c))))
LOCK_CORE := $(wildcard locks/core/*.c locks/sync/*.c)
CONFIG := $(wildcard config/*.c) locks/registry.c
PRELOAD := $(filter-out %/slow_path.c,$(wildcard preload/*.c preload/*/*.c))
CLI := $(wildcard cli/*.c cli/*/*.c)

LIBRARY := $(B)/libswaplock.so
LIBRARY_OBJECTS := $(patsubst %.c,$(B)/lib/%.o,$(LOCK_CORE) $(CONFIG) $(PRELOAD)) \
                   $(LOCKS:%=$(B)/lib/slow_paths/%.o)
# These override a distribution's flags. Fortified calls and exceptions need code outside the library,
# a stack check would double a 5 ns path, and link-time optimisation loses symbol versions.
LIBRARY_FLAGS = $(BASE) $(WARNINGS) $(CPPFLAGS) $(CFLAGS) -U_FORTIFY_SOURCE -fno-stack-protector \
                -fno-exceptions -fno-lto -fPIC -fvisibility=hidden -fno-strict-aliasing \
                -fasynchronous-unwind-tables
# Or the compiler would turn these functions' loops into calls to themselves.
$(B)/lib/preload/runtime/strings.o: LIBRARY_FLAGS += -ffreestanding -fno-builtin

COMMAND := $(B)/swaplock
COMMAND_OBJECTS := $(patsubst %.c,$(B)/command/%.o,$(CLI) $(CONFIG))
PACKAGES := glib-2.0 jansson libdw libelf zlib
COMMAND_INCLUDES = $(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(PACKAGES))) \
                   $(foreach bound,MIN_REQUIRED MAX_ALLOWED,-DGLIB_VERSION_$(bound)=GLIB_VERSION_2_56) \
                   '-DVERSION="$(VERSION)"' '-DLIBRARY_FROM_COMMAND="$(LIBRARY_FROM_COMMAND)"'
COMMAND_LIBS = $(shell pkg-config --libs $(PACKAGES)) -l:libstdc++.so.6 -lm -ldl -pthread
LIBRARY_FROM_COMMAND := $(shell realpath -ms --relative-to='$(BINDIR)' '$(LIBDIR)')

.PHONY: all clean help demo command-dependencies
all: $(LIBRARY) $(COMMAND) ## build the library and the command

$(B)/lib/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(LIBRARY_FLAGS) -c $< -o $@

$(B)/lib/slow_paths/%.o: preload/mutex/slow_path.c locks/%.c
	@mkdir -p $(@D)
	$(CC) $(LIBRARY_FLAGS) -DLOCK_ID=$* -c $< -o $@

# Lazy binding would run the loader, and its large stack frame, inside a lock call.
$(LIBRARY): $(LIBRARY_OBJECTS) preload/calls/exports.map
	$(CC) -shared $(CFLAGS) $(LDFLAGS) -fno-lto -Wl,-z,now,-z,defs,-z,nodelete \
	  -Wl,--version-script=preload/calls/exports.map,--exclude-libs=ALL \
	  $(LIBRARY_OBJECTS) -pthread -o $@

command-dependencies:
	@pkg-config --exists $(PACKAGES) || \
	  { echo "The command needs $(PACKAGES). Run: scripts/install-packages.sh build" >&2; exit 1; }

$(B)/command/%.o: %.c | command-dependencies
	@mkdir -p $(@D)
	$(CC) $(BASE) $(WARNINGS) $(CPPFLAGS) $(CFLAGS) $(COMMAND_INCLUDES) -c $< -o $@

# Link-time optimisation could part its embedded files from their users.
$(B)/command/cli/common/page.o: $(wildcard cli/pages/*)
$(B)/command/cli/common/page.o: override CFLAGS += -fno-lto

# Its name changes with the folders, so that the command is rebuilt to find its library.
$(B)/command/cli/common/launch.o: $(B)/command/$(subst /,_,$(LIBRARY_FROM_COMMAND)).layout
$(B)/command/%.layout:
	@mkdir -p $(@D) && rm -f $(@D)/*.layout $(@D)/.*.layout && touch $@

$(COMMAND): $(COMMAND_OBJECTS)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ $(COMMAND_LIBS) -o $@

demo: ## install what is missing, then compare five locks on a small program
	@scripts/install-packages.sh build
	@$(MAKE) -s $(PARALLEL) all examples
	@scripts/demo.sh

include tests/tests.mk tests/verify/verify.mk tests/bench/bench.mk scripts/package.mk

help: ## list these targets
	@grep -hE '^[a-z0-9-]+:.*## ' $(MAKEFILE_LIST) | sed -E 's/:.*## /\t/' | expand -t 16

clean: ## remove what was built
	rm -rf $(B)

-include $(shell find $(B) -name '*.d' 2>/dev/null)
