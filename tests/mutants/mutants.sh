# shellcheck shell=bash
# mutant NAME FILE SED-SCRIPT CHECK...: one wrong change, and the check that must notice it.
# shellcheck disable=SC2016

mutant "a non-atomic take in poll_politely" locks/hybrid.c \
  '/(void)host_time_since_poll();/{n;s/take(lock)/!shared_load(\&lock->held) \&\& (shared_store(\&lock->held, 1), true)/}' \
  verify "hybrid: polling"
mutant "a non-atomic take in the guard's spin" locks/core/guard.c \
  's/guard_try(guard)/(shared_store(\&guard->word, GUARD_HELD), true)/' \
  verify "semaphore: polling"
mutant "a non-atomic take in the first step" preload/mutex/first_step.h \
  's/likely(!\*alone) ||/false \&\&/' \
  verify "ttas: inline steps (2"
mutant "a first step that ignores the type" preload/mutex/first_step.h \
  '0,/ || unlikely(!mutex_is_plain(mutex))/s///' \
  suite contract "meets the contract$"
mutant "an heir that is never overdue" locks/hybrid.c \
  's/ || !host_elapsed(arrival, OVERDUE_NS)) return;/ || true) return;/' \
  verify "hybrid: for ever (2"
mutant "a hand-over that is never withdrawn" locks/hybrid.c \
  's/time_is_up && wait_tuning.no_thread_stalls/time_is_up/' \
  verify "hybrid: waiters stopped for good (2"
mutant "a hand-over that wakes no sleeper" locks/hybrid.c \
  's/LATE_NS)) host_wake(&lock->flags, 1);/LATE_NS)) (void)0;/' \
  suite contract "overdue waiter"
mutant "an heir that leaves the sleepers unwatched" locks/hybrid.c \
  's/has_lock ? flags | LATCH_ARMED/has_lock ? flags/' \
  verify "hybrid: no naps (3"
mutant "the owner cleared after the flags are read" preload/mutex/first_step.h \
  '/shared_store(&mutex->latch.owner, 0)/{h;d}; /shared_load(&mutex->latch.flags)/G' \
  verify "tas: inline steps (2"
mutant "no await_leavers" locks/core/seats.c \
  's/^    await_leavers(table, n);/    (void)await_leavers;/' \
  verify "filter: seats reused"
mutant "a host that never naps" preload/runtime/host.c \
  's/if (nap_ns && !(deadline/if (false \&\& !(deadline/' \
  suite contract "wakes by itself"
mutant "host_thread_exists always false" preload/runtime/host.c \
  's/return kernel(tgkill.*ESRCH;/return !id;/' \
  suite truth "keeps its seat"
mutant "SWAPLOCK_SEM=lock skipping the chosen lock" preload/calls/semaphore.h \
  's/if (unlikely(taking_under_lock || mutex_in_progress))/if (true)/' \
  suite truth "SWAPLOCK_SEM=lock"
mutant "a lock around a mutex's first use" preload/runtime/records.c \
  's/ install(.*value);/{ while (shared_swap(\&records.cleaning, 1)); & records.cleaning = 0; }/' \
  suite contract "stopped at any instruction"
mutant "unweighted hold samples" preload/stats/samples.c \
  's/others = timer.weight - 1,/others = 0,/' \
  suite truth "sampled holds"
mutant "a release that ignores sleepers" preload/stats/holds.c \
  's/ || harm->kept_out_ns >= LONG_HOLD_NS//' \
  suite truth "rare stall"
mutant "callers that are not checked" preload/stats/call_cache.h \
  's/ || unlikely(sum_of_callers(call) != call->callers_sum)//' \
  suite truth "saturated lock"
mutant "statistics: callers summed without weights" preload/stats/call_cache.h \
  's/ \* 0x[0-9a-f]*U//g' \
  suite truth "add up alike"
mutant "statistics: a release that takes no blame" preload/stats/holds.c \
  's/release->site, harm->sleepers \* harm->unblamed_ns/release->site, 0/' \
  suite truth "slips in"
mutant "statistics: noted holds that are never released" preload/stats/threads.c \
  's/hold->released = true/hold->released = false/' \
  suite run "holder is remembered"
mutant "statistics: an inherited counter taken for the thread's own" preload/stats/counters.c \
  's/counter->thread == own.id &&$/false \&\&/' \
  suite truth "changed owner"
mutant "statistics: preemption between tries taken for sleep" preload/stats/retries.c \
  's/ && worked_ns < DEAREST_SLEEP_NS//' \
  suite findings "trylock loop"
mutant "statistics: a sleep on glibc's word that is not reported" preload/mutex/native.c \
  's/^    report_wait(request, GOES_TO_SLEEP);/    report_wait(request, IS_AWAKE);/' \
  suite truth "lone waiter"
mutant "statistics: a winner that ignores those who still sleep" preload/stats/holds.c \
  's/(void)waits_see_new_holder(stats, counter, waited ? 0 : previous)/relaxed_store(\&stats->noticed, 0)/' \
  suite truth "fell asleep before"
mutant "statistics: a spinning waiter that never notices a hold" preload/stats/waits.c \
  's/now) > LONG_SPIN_NS/now) > UINT32_MAX/' \
  suite truth "spinning waiter"
mutant "statistics: readers that take each other's blame" preload/stats/waits.c \
  '/^  if (entered_at && /d' \
  suite truth "kept the writer out"
mutant "stacks: an unloaded plugin that is not forgotten" preload/stats/observe.c \
  '/stacks_doubt_modules();/d' \
  suite stacks "plugin"
mutant "stacks: a full table that is not said" preload/stacks/stacks.c \
  's/flags |= STACKS_CUT_SHORT/flags |= 0/' \
  suite stacks "full table"
mutant "stacks: slots that are read on any stack" preload/stats/call_cache.c \
  's/slot >= top_of_own_stack(caller)) return/!slot) return/' \
  suite stacks "may have gone"
mutant "statistics: threads that poll while the recording grows" preload/runtime/signals.h \
  's/(void)host_sleep(lock, SETUP_AWAITED, NULL, 0)/host_doze()/' \
  suite truth "to grow"
mutant "check: a release that overlooks another thread's unlock" preload/order/held.h \
  's/last->foreign_unlocks != shared_load(&foreign_unlocks)/false/' \
  suite check "unlock for each other"
mutant "compare without its correction for many intervals" cli/compare/judge.c \
  's/ratios, rounds, intervals)/ratios, rounds, intervals ? 1 : 0)/' \
  suite compare "textbook"
mutant "compare with n for n - 1 in the variance" cli/compare/verdict.c \
  's|squares / (n - 1)|squares / n|' \
  suite compare "textbook"
mutant "compare with n for n - 1 degrees of freedom" cli/compare/verdict.c \
  's/intervals, rounds - 1)/intervals, rounds)/' \
  suite compare "textbook"
mutant "hybrid: a long first sleep for the thread that arms the latch" locks/hybrid.c \
  's/may_be_missed |= !(flags & LATCH_ARMED);//' \
  verify "hybrid: sleeping (2"
mutant "hybrid: every interrupted sleeper an heir" locks/hybrid.c \
  '/end == SLEEP_INTERRUPTED && any_claims/d' \
  suite unaware "crowd"
mutant "trust: an exec that is not entered among the launches" preload/recording/launches.c \
  's/if (!list || !path) return 0;/if (!list || !path || !is_child) return 0;/' \
  suite trust "static program"
mutant "trust: a search that gives up in silence" cli/check/search.c \
  's/return !search.cut_short;/return true;/' \
  suite trust "gives up"
mutant "trust: a failed run taken for a finished one" cli/run/session.c \
  's/session->status ? OUTCOME_FAILED : OUTCOME_FINISHED/OUTCOME_FINISHED/' \
  suite trust "diff gives no verdict"
mutant "trust: an export written over the old file" cli/common/exports.c \
  's/if (!error && rename(draft, path) != 0)/if (rename(draft, path) != 0)/' \
  suite trust "does not fit"
mutant "manners: a signal to the group passed on again" cli/run/signals.c \
  's/(!is_for_group || has_left)/(true || has_left)/' \
  suite manners "arrive once"
mutant "manners: no guess at the frame pointer" cli/profile/unwinder.c \
  's/MOST_GUESSES = 64/MOST_GUESSES = 0/' \
  suite manners "without ptrace"
mutant "sampler: waits in the library counted again" cli/profile/sampled_waits.c \
  's/if (sampled->has_library && waits_in_library/if (false \&\& waits_in_library/' \
  suite sampler "no wait twice"
mutant "sampler: calls that are not followed through the PLT" cli/sampler/stack_reader.c \
  's/callee = i ? callee_before/callee = false ? callee_before/' \
  suite sampler "locks of GLib"
mutant "sampler: a queue whose consumers all wait taken for a lock" cli/profile/sampled_waits.c \
  's|"awaited_ns") / 5|"awaited_ns")|' \
  suite sampler "no known family"
mutant "sampler: idle threads that dilute the share" cli/findings/findings.c \
  's/idle_ns += process->idle_ns/idle_ns += 0/' \
  suite sampler "dilute"
mutant "sampler: running and preempted swapped" cli/sampler/holders.c \
  's/scaled(ns, ran_ns,/scaled(ns, queued_ns,/' \
  suite sampler "advice"
mutant "monitors: signals from a producer that cancel nothing" preload/stats/monitors.c \
  's/if (!visit && outside < MOST_OUTSIDE_SIGNALS)/if (false)/' \
  suite sampler "wait for orders"
mutant "names: wrappers that are not passed over" cli/profile/stacks.c \
  's/? place : 0;/? 0 : 0;/' \
  suite names "wrappers"
mutant "verdict: one starved thread ignored" cli/findings/findings.c \
  's/>= SHARE_OF_ONE_THREAD/>= 20 * SHARE_OF_ONE_THREAD/' \
  suite findings "starved"
mutant "diff: an inverted headline" cli/diff.c \
  's/{"", before.share, after.share}/{"", after.share, before.share}/' \
  suite arithmetic "headline"
mutant "diff: raw times compared" cli/diff/tally.c \
  's/  run->share += share;/  run->share += number_in(json, "wait_ns") \/ 3.044e9;/' \
  suite arithmetic "headline"
mutant "window: the whole of a straddling wait" cli/recording/window.c \
  's/count_event(narrowing, event, share);/count_event(narrowing, event, share > 0);/' \
  suite arithmetic "straddles"
mutant "window: acquisitions that are not scaled" cli/recording/window.c \
  '/scale(&figures->acquisitions, calls, evenly);/d' \
  suite arithmetic "share out"
mutant "check: no note that orders were missed" cli/check/verdicts.c \
  '/note_missing_records(verdicts->unseen/d' \
  suite check "bound on memory"
mutant "check: a suppression's last pattern ignored" cli/check/suppress.c \
  's/all_match &= matches;/all_match \&= matches || (suppression->patterns->len > 1 \&\& pattern == suppression->patterns->pdata[suppression->patterns->len - 1]);/' \
  suite check "each of its patterns"
mutant "check: a robust mutex taken for an ordinary one" preload/order/misuse.c \
  's/ || lock->use.flags & SURVIVES_ITS_HOLDER//' \
  suite check "no safe program"
mutant "retries: a rare glance counted as a wait" preload/stats/retries.c \
  's/ || pause_ns > LONGEST_PAUSE_NS//' \
  suite findings "poll every"
mutant "retries: a slow poll not counted" preload/stats/retries.c \
  's/LONGEST_PAUSE_NS = 50000000/LONGEST_PAUSE_NS = 5000000/' \
  suite findings "poll every"
mutant "trust: a kept outcome that is not read back" cli/profile/coverage.c \
  's/MAX(coverage->outcome, outcome)/MIN(coverage->outcome, outcome)/' \
  suite trust "diff gives no verdict"
mutant "trust: a removed executable taken to be clean" cli/profile/coverage.c \
  's/^      !is_unchanged(program)$/      false/' \
  suite trust "bypass pthreads"
mutant "trust: children that could not record, not mentioned" cli/profile/coverage.c \
  's/if (snapshot->unrecorded_children)/if (false)/' \
  suite processes "changes its user or root"
mutant "statistics: a wait left by a jump that is lost" preload/stats/waits.c \
  '/entry_at(id), wait_ns, time_between(wait->since, now)/d' \
  suite truth "by a jump"
mutant "statistics: timeouts counted as contended" preload/stats/waits.c \
  's/if (!error) COUNT(counter, contended/COUNT(counter, contended/' \
  suite report "spin locks and barriers"
mutant "statistics: no longest wait" preload/stats/waits.c \
  '/raise_to(&counter->longest_wait_ns, ns)/d' \
  suite report "known sleeps"
mutant "sampler: a counting futex taken for a lock" cli/profile/sampled_waits.c \
  's/VALUES_OF_A_COUNTER = 12/VALUES_OF_A_COUNTER = 1000000/' \
  suite sampler "a barrier and a busy queue"
mutant "sampler: a producer that is overlooked" cli/profile/sampled_waits.c \
  's/may_be_fed ? DOUBTFUL : LOCK/may_be_fed ? LOCK : LOCK/' \
  suite sampler "a barrier and a busy queue"
mutant "check: a cycle among classes passed off as exact" cli/check/search.c \
  '/locks_uncertain |= search->is_among_classes/d' \
  suite check "each unsafe program"
mutant "hangs: a futex in shared memory taken for a private one" cli/profile/standstill.c \
  's/ > 4 && line\[4\] == .p.;/ > 4;/' \
  suite hangs "never cut short"
mutant "shake: delays without a bound" preload/shake/shake.c \
  's/^    return false;/    return true;/' \
  suite shake "bounded"
