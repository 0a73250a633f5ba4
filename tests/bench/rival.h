/* The mutex under test. The pthread build is also what the library is preloaded into; the others
 * link a rival directly. */
#pragma once

#include <pthread.h>

#if defined(RIVAL_nsync)
#include <nsync.h>
typedef nsync_mu rival;
#define rival_init nsync_mu_init
#define rival_lock nsync_mu_lock
#define rival_unlock nsync_mu_unlock

#elif defined(RIVAL_absl)
#include "rival_absl.h"

#elif defined(RIVAL_ck_fas)
#include <ck_spinlock.h>
typedef ck_spinlock_fas_t rival;
#define rival_init ck_spinlock_fas_init
#define rival_lock ck_spinlock_fas_lock_eb
#define rival_unlock ck_spinlock_fas_unlock

#elif defined(RIVAL_ck_cas)
#include <ck_spinlock.h>
typedef ck_spinlock_cas_t rival;
#define rival_init ck_spinlock_cas_init
#define rival_lock ck_spinlock_cas_lock
#define rival_unlock ck_spinlock_cas_unlock

#elif defined(RIVAL_ck_ticket)
#include <ck_spinlock.h>
typedef ck_spinlock_ticket_t rival;
#define rival_init ck_spinlock_ticket_init
#define rival_lock ck_spinlock_ticket_lock
#define rival_unlock ck_spinlock_ticket_unlock

#elif defined(RIVAL_ck_mcs)
#include <ck_spinlock.h>
typedef ck_spinlock_mcs_t rival;
static _Thread_local ck_spinlock_mcs_context_t own_node;
#define rival_init ck_spinlock_mcs_init
#define rival_lock(lock) ck_spinlock_mcs_lock(lock, &own_node)
#define rival_unlock(lock) ck_spinlock_mcs_unlock(lock, &own_node)

#elif defined(RIVAL_ck_clh)
#include <ck_spinlock.h>
#include <stdlib.h>
typedef ck_spinlock_clh_t *rival;
static _Thread_local ck_spinlock_clh_t *own_node;
#define rival_init(lock) ck_spinlock_clh_init(lock, aligned_alloc(64, 64))
#define rival_lock(lock) \
  ck_spinlock_clh_lock(lock, own_node ? own_node : (own_node = aligned_alloc(64, 64)))
#define rival_unlock(lock) ck_spinlock_clh_unlock(&own_node)

#else
typedef pthread_mutex_t rival;
#ifdef RIVAL_adaptive
#define rival_init(lock) (*(lock) = (rival)PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP)
#else
#define rival_init(lock) pthread_mutex_init(lock, NULL)
#endif
#define rival_lock pthread_mutex_lock
#define rival_unlock pthread_mutex_unlock
#endif
