# Benchmarks: one program for pthreads, and one for each rival that is linked directly.
RIVALS := pthread adaptive nsync absl ck_fas ck_cas ck_ticket ck_mcs ck_clh
BENCH_FLAGS = -std=gnu11 -D_GNU_SOURCE -I. -O2 -g -Wall -Wextra -pthread -falign-loops=64
BENCH_COMMON := $(addprefix $(B)/bench/,harness.o team.o signalling.o primitives.o first_use.o)
RIVAL_LIBS_nsync := -lnsync
RIVAL_LIBS_absl = $(B)/bench/rival_absl.o -labsl_synchronization

$(B)/bench/%.o: tests/bench/%.cc
	@mkdir -p $(@D)
	$(CXX) -O2 -MMD -MP -c $< -o $@

$(B)/bench/%.o: tests/bench/%.c
	@mkdir -p $(@D)
	$(CC) $(BENCH_FLAGS) -MMD -MP -c $< -o $@

$(B)/bench/absl: $(B)/bench/rival_absl.o
$(RIVALS:%=$(B)/bench/%): $(B)/bench/%: tests/bench/mutexes.c tests/bench/rival.h $(BENCH_COMMON)
	$(CC) $(BENCH_FLAGS) -DRIVAL_$* $< $(BENCH_COMMON) $(RIVAL_LIBS_$*) -lbenchmark -lstdc++ -o $@

$(B)/bench/floor.so: tests/bench/floor.c
	@mkdir -p $(@D)
	$(CC) $(BENCH_FLAGS) -shared -fPIC $< -o $@

.PHONY: bench-programs
bench-programs: $(LIBRARY) $(RIVALS:%=$(B)/bench/%) $(B)/bench/floor.so

.PHONY: bench bench-apps
bench: ## measure the locks beside glibc and rivals (10 minutes); ONLY=PART picks one table
	@scripts/install-packages.sh build bench apps
	@$(MAKE) -s $(PARALLEL) all bench-programs $(B)/tests/subject $(B)/tests/foreign
	tests/bench/run.sh $(or $(ONLY),locks rivals waits signalling statistics first_use sampler)

bench-apps: ## measure real applications (5 minutes)
	@scripts/install-packages.sh build bench apps
	@$(MAKE) -s $(PARALLEL) all
	BENCH_ROUNDS=$${BENCH_ROUNDS:-15} tests/bench/run.sh apps helgrind
