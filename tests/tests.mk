# Test programs, and the targets that run them.
TEST_FLAGS = $(BASE) -O1 -g -fno-builtin -Wall -Wextra -Wno-clobbered -Wno-unknown-warning-option -pthread
CONTRACT := $(B)/tests/contract
TEST_PROGRAMS := $(patsubst tests/programs/%.c,$(B)/tests/%,$(wildcard tests/programs/*.c))

$(B)/test-objects/%.o: tests/%.c
	@mkdir -p $(@D)
	$(CC) $(TEST_FLAGS) -c $< -o $@

$(CONTRACT): $(patsubst tests/%.c,$(B)/test-objects/%.o,$(wildcard tests/contract/*.c))
	@mkdir -p $(@D)
	$(CC) -pthread $^ -o $@

$(TEST_PROGRAMS): $(B)/tests/%: tests/programs/%.c
	@mkdir -p $(@D)
	$(CC) $(TEST_FLAGS) $< -o $@

.PHONY: test-programs
test-programs: $(CONTRACT) $(TEST_PROGRAMS)
