# Test programs, and the targets that run them.
TEST_FLAGS = $(BASE) -O1 -g -fno-builtin -Wall -pthread $(TEST_EXTRA)
CONTRACT := $(B)/tests/contract
TEST_PROGRAMS := $(patsubst tests/programs/%.c,$(B)/tests/%,$(wildcard tests/programs/*.c))
EXAMPLES := $(patsubst tests/examples/%.c,$(B)/examples/%,$(wildcard tests/examples/*.c))
ORDER_CASES := $(addprefix $(B)/orders/,$(subst .,_,$(notdir $(wildcard tests/orders/*.c tests/orders/*.cc))))
COMMAND_PARTS := $(filter-out cli/main.c,$(CLI)) $(CONFIG)
FUZZERS := $(patsubst tests/fuzz/%.c,$(B)/fuzz/%,$(wildcard tests/fuzz/*.c))
FUZZ_SECONDS ?= 10
# Suites that measure waits run alone, because a busy machine changes the waits. The rest run side by side.
MEASURING_SUITES := compare findings report sampler truth
OTHER_SUITES := $(filter-out $(MEASURING_SUITES),$(sort $(basename $(notdir $(wildcard tests/suite/*.bats)))))
# These have tests that run under each lock in turn.
MATRIX_SUITES := $(basename $(notdir $(shell grep -lE 'for_each_lock|locks_under_test' tests/suite/*.bats)))
SLOW_SUITES := $(basename $(notdir $(wildcard tests/slow/*.bats)))
# Much of their time is sleep.
SUITES_AT_ONCE = $(shell echo $$((2 * $$(nproc) + 1)))
# A broken precondition of GLib must fail the test.
test test-aarch64 fuzz: export G_DEBUG := fatal-criticals
BATS := BATS_TEST_TIMEOUT=600 bats --timing --print-output-on-failure

$(B)/test-objects/%.o: tests/%.c
	@mkdir -p $(@D)
	$(CC) $(TEST_FLAGS) -c $< -o $@

$(CONTRACT): $(patsubst tests/%.c,$(B)/test-objects/%.o,$(wildcard tests/contract/*.c))
	@mkdir -p $(@D)
	$(CC) -pthread $^ -lrt -o $@

$(TEST_PROGRAMS): $(B)/tests/%: tests/programs/%.c
	@mkdir -p $(@D)
	$(CC) $(TEST_FLAGS) $< -ldl -o $@

$(B)/tests/replaces_libc: TEST_FLAGS += -rdynamic

$(B)/tests/%_cxx: tests/programs/%.cc
	@mkdir -p $(@D)
	$(CXX) -std=c++17 -O2 -g -pthread $< -ldl -o $@

$(B)/orders/%_c: tests/orders/%.c
	@mkdir -p $(@D)
	$(CC) $(TEST_FLAGS) -Wno-unused $< -o $@

$(B)/orders/%_cc: tests/orders/%.cc $(wildcard tests/orders/*.h)
	@mkdir -p $(@D)
	$(CXX) -std=c++17 -O2 -g -pthread $< -o $@

$(EXAMPLES): $(B)/examples/%: tests/examples/%.c
	@mkdir -p $(@D)
	$(CC) $(TEST_FLAGS) $< -o $@

$(B)/tests/unit $(B)/tests/print_timeline: $(B)/tests/%: tests/unit/%.c $(COMMAND_PARTS:%.c=$(B)/command/%.o)
	@mkdir -p $(@D)
	$(CC) $(TEST_FLAGS) $(COMMAND_INCLUDES) $(filter %.c %.o,$^) $(COMMAND_LIBS) -lcmocka -o $@

$(B)/tests/tsan_edges: tests/tsan/edges.c $(LOCKS:%=locks/%.c) $(wildcard locks/core/* locks/*.h locks/*.def) \
                       preload/mutex/first_step.h
	@mkdir -p $(@D)
	clang -std=gnu11 -D_GNU_SOURCE -I. -O1 -g -fsanitize=thread $(filter %.c,$^) -o $@

$(B)/fuzz/objects/%.o: %.c
	@mkdir -p $(@D)
	clang $(BASE) -O1 -g -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all \
	  $(COMMAND_INCLUDES) -c $< -o $@

$(FUZZERS): $(B)/fuzz/%: $(B)/fuzz/objects/tests/fuzz/%.o $(COMMAND_PARTS:%.c=$(B)/fuzz/objects/%.o)
	clang -fsanitize=fuzzer,address,undefined $^ $(COMMAND_LIBS) -o $@

.PHONY: examples debug-library mutants portable-tests test-programs test test-full test-apps test-aarch64 test-distros test-viewers verdicts shake-rates fuzz lint
examples: $(EXAMPLES) ## build the classic problems into build/examples
portable-tests: $(LIBRARY) $(CONTRACT) $(TEST_PROGRAMS) $(EXAMPLES)
debug-library:
	@$(MAKE) B=$(B)/debug CPPFLAGS='$(CPPFLAGS) -DSWAPLOCK_DEBUG' CFLAGS='-O1 -g' $(B)/debug/libswaplock.so
test-programs: all portable-tests debug-library $(B)/tests/unit $(B)/tests/print_timeline $(B)/tests/tsan_edges $(B)/tests/names_cxx \
               $(B)/tests/findings_cxx $(ORDER_CASES)

test: ## install what is missing, then run the tests; ONLY=NAME picks a file of tests/suite, UNDER='A B' the locks
	@scripts/install-packages.sh build test
	@$(MAKE) -s $(PARALLEL) test-programs
	timeout 120 $(B)/tests/unit
	@MAKEFLAGS= $(MAKE) -s -k --output-sync -j$(SUITES_AT_ONCE) $(addprefix suite-,$(or $(ONLY),$(OTHER_SUITES)))
	@$(if $(ONLY),,for suite in $(MEASURING_SUITES); do $(MAKE) -s suite-$$suite || exit; done)

test-full: ## what `make test` leaves out: all locks through the contract and valgrind, and tests/slow
	@scripts/install-packages.sh build test
	@$(MAKE) -s $(PARALLEL) test-programs
	@UNDER=all $(MAKE) -s -k --output-sync $(PARALLEL) $(addprefix suite-,$(MATRIX_SUITES)) $(addprefix slow-,$(SLOW_SUITES))
	@UNDER=all $(MAKE) -s suite-truth

suite-%:
	@echo "# tests/suite/$*.bats"
	@$(BATS) tests/suite/$*.bats

slow-%:
	@echo "# tests/slow/$*.bats"
	@$(BATS) tests/slow/$*.bats

test-apps: ## run real Debian programs under every lock, and browsers and MariaDB ROUNDS times
	@scripts/install-packages.sh build apps
	@$(MAKE) -s $(PARALLEL) all
	tests/apps/run.sh
	tests/apps/large.sh $(ROUNDS)

test-viewers: ## open the exports in Go's pprof and in the trace parser of Chrome's DevTools, from npm
	@scripts/install-packages.sh build test viewers
	@$(MAKE) -s $(PARALLEL) test-programs
	@[ -d $(B)/node_modules/@paulirish ] || npm install --silent --no-save --prefix $(B) @paulirish/trace_engine@0.0.53
	$(BATS) tests/viewers/viewers.bats

verdicts: ## print what swaplock check, helgrind and ThreadSanitizer say of the same programs
	@scripts/install-packages.sh build test
	@$(MAKE) -s $(PARALLEL) all $(ORDER_CASES)
	@tests/orders/verdicts.sh

shake-rates: ## print how many runs make rare bugs show, plain and shaken (5 minutes)
	@scripts/install-packages.sh build
	@$(MAKE) -s $(PARALLEL) all $(B)/tests/rare
	@tests/bench/shake_rates.sh

test-aarch64: ## cross-build, and run the contract tests under qemu-user
	@scripts/install-packages.sh build aarch64
	@$(MAKE) -s $(PARALLEL) all
	@$(MAKE) -s $(PARALLEL) B=$(B)/aarch64 CC=aarch64-linux-gnu-gcc CPPFLAGS='-idirafter /usr/include' \
	  CFLAGS='-O2 -g -mbranch-protection=standard' TEST_EXTRA=-mbranch-protection=standard portable-tests
	tests/aarch64.sh

test-distros: ## as root, build and test in roots of Debian 11 and 13, with several compilers (30 minutes)
	@scripts/install-packages.sh build test distros
	@$(MAKE) -s $(PARALLEL) test-programs
	tests/distros.sh

fuzz: ## fuzz the recording reader and the option parsers, FUZZ_SECONDS each
	@scripts/install-packages.sh build test
	@$(MAKE) -s $(PARALLEL) $(FUZZERS)
	@for version in 1 2 2-check 3; do gzip -dc tests/samples/recording-$$version.swaplock.gz > $(B)/fuzz/sample-$$version; done
	for fuzzer in $(FUZZERS); do FUZZ_SAMPLES=$(B)/fuzz/sample G_SLICE=always-malloc $$fuzzer -seed=$(or $(SEED),1) \
	  -max_total_time=$(FUZZ_SECONDS) -timeout=20 -max_len=512 -verbosity=0 -print_funcs=0 -print_final_stats=1 \
	  -artifact_prefix=$(B)/fuzz/ || exit; done

mutants: ## break the source in known ways, and check that the tests notice each (15 minutes); ONLY=TEXT picks some
	@scripts/install-packages.sh build test
	tests/mutants/run.sh "$$ONLY"

lint: ## check formatting, clang-tidy, shell, Python, and compiler warnings
	@scripts/install-packages.sh build test bench lint
	scripts/lint.sh
