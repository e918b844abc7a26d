// What the files of the preloaded library share.

#define _GNU_SOURCE
// Either would rename the functions that the library stands in for.
#undef _FORTIFY_SOURCE
#undef _FILE_OFFSET_BITS

#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <stddef.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

#include "shared.h"

#define INTERNAL __attribute__((visibility("hidden")))

// The C library's own function of that name.
#define REAL(name) \
  ({ \
    static __typeof__(name) *found; \
    found ? found : (found = dlsym(RTLD_NEXT, #name)); \
  })

// Until the library's constructor has run, these point at blanks: an allocator may start earlier.
INTERNAL extern struct shared *shared;
INTERNAL extern struct process *self;

#define MAX_FDS 16384

// Marks a pipe that stands for /dev/urandom.
#define RANDOM_PIPE_MODE 0400

static inline int64_t microseconds(struct timeval time) { return time.tv_sec * 1000000LL + time.tv_usec; }

// guest-threads.c
// Gives up the turn until `poll` returns non-zero, a signal comes or `timeout` microseconds have passed.
INTERNAL int wait_for(int (*poll)(void *), void *argument, int64_t timeout);
// Returns 0 if the deadline has come. It may return early, so the caller looks again.
INTERNAL int wait_on_channel(const void *channel, int64_t deadline);
// Returns how many threads it woke.
INTERNAL int wake_channel(const void *channel, int most);
// How many waits there have been.
INTERNAL extern uint32_t waits;
// 0 for the main one.
INTERNAL int thread_number(void);
INTERNAL int is_only_thread(void);
INTERNAL void forget_other_threads(void);
// Makes the process a template, and returns in each copy.
INTERNAL void freeze_process(void);

// guest-frozen-threads.c
// Each thread of the process must call it. It returns in each copy.
INTERNAL void freeze_thread(int is_main, uint32_t others);

// guest-snapshot.c
// Returns in each copy, whose only thread is the caller's.
INTERNAL void serve_as_template(void);

// guest-shared-memory.c
INTERNAL void keep_shared_memory(void);
INTERNAL void restore_shared_memory(void);

// guest-descriptors.c
INTERNAL void keep_descriptors(void);
INTERNAL void renew_descriptors(void);
INTERNAL void each_line(const char *path, void (*visit)(const char *line, void *argument), void *argument);

// guest-waits.c
// In microseconds. For each of the three, NULL and NEVER mean for ever.
INTERNAL int64_t duration_of(const struct timespec *time);
INTERNAL int64_t deadline_after(int64_t timeout);
INTERNAL int64_t deadline_at(clockid_t clock, const struct timespec *time);

// guest-signals.c
// Gives the process's turn back. Returns whether a signal's handler ran when it came again.
INTERNAL int park_and_take_signals(int64_t deadline);
INTERNAL int is_awaited(int signal);
INTERNAL void cancel_alarm(void);

// guest-locks.c
INTERNAL long use_futex(uint32_t *word, int operation, uint32_t value, const struct timespec *time);

// guest-spins.c
// Counts locks, waits and readings of the clock, which show that a thread gets somewhere.
INTERNAL extern uint32_t progress;
// Each is for the thread that calls it.
INTERNAL void watch_for_spins(void);
INTERNAL void stop_watching(void);

// guest-hardware.c
// The text of a file of /proc or /sys, if the server may read it.
INTERNAL const char *system_file(const char *path);

// guest-mariadb.c
INTERNAL void reseed_mariadb_session(void);

// guest-processes.c
INTERNAL void give_turn_back(void);
INTERNAL void await_process_turn(void);
INTERNAL void tell_host(enum report kind, uint32_t number, const void *bytes, uint32_t size);
