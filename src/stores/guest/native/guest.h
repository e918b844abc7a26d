// What the files of the preloaded library share.

#define _GNU_SOURCE
// Either would rename the functions that the library stands in for.
#undef _FORTIFY_SOURCE
#undef _FILE_OFFSET_BITS

#include <dlfcn.h>
#include <errno.h>
#include <stddef.h>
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

// Gives up the turn until `poll` returns non-zero, a signal comes or `timeout` microseconds have passed.
INTERNAL int wait_for(int (*poll)(void *), void *argument, int64_t timeout);
INTERNAL int takes_turns(void);
INTERNAL void tell_host(enum report kind, uint32_t number, const void *bytes, uint32_t size);
INTERNAL void cancel_alarm(void);
INTERNAL void await_threads(void);
