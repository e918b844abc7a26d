// A fork has only the thread that made it, but it has the stacks of all. So each thread of a template leaves its
// registers on its stack, and a copy starts a new thread on each of those.

#include "guest.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <ucontext.h>

#define AS_THREAD \
  (CLONE_VM | CLONE_FS | CLONE_FILES | CLONE_SIGHAND | CLONE_THREAD | CLONE_SYSVSEM | CLONE_SETTLS | CLONE_CHILD_CLEARTID)

struct frozen_thread {
  struct frozen_thread *next;
  ucontext_t context;
  volatile int is_thawed;
  void *local_storage;
  pid_t *exit_word;
  // For the new thread, until it has taken over the context.
  _Alignas(16) char first_stack[16384];
};

static struct frozen_thread *frozen;
static uint32_t frozen_count; // A futex.

static void *local_storage(void) {
#ifdef __x86_64__
  return (void *)pthread_self(); // Compilers before GCC 11 lack the other here.
#else
  return __builtin_thread_pointer();
#endif
}

// Linux clears it as the thread ends, and `pthread_join` waits for that. Not every kernel says where it is, but it
// holds the thread's id. A thawed thread keeps that old id there, since the locks that it holds go by it.
static pid_t *exit_word(void) {
  pid_t *word = (pid_t *)pthread_self(), id = REAL(syscall)(SYS_gettid);
  if (prctl(PR_GET_TID_ADDRESS, &word))
    while (*word != id) word++;
  return word;
}

static int thaw(void *argument) {
  struct frozen_thread *thread = argument;
  thread->is_thawed = 1;
  return setcontext(&thread->context);
}

static _Noreturn void wait_frozen(struct frozen_thread *thread) {
  thread->local_storage = local_storage();
  thread->exit_word = exit_word();
  thread->next = __atomic_exchange_n(&frozen, thread, __ATOMIC_ACQ_REL);
  __atomic_add_fetch(&frozen_count, 1, __ATOMIC_ACQ_REL);
  REAL(syscall)(SYS_futex, &frozen_count, FUTEX_WAKE_PRIVATE, 1, NULL);
  for (;;) REAL(pause)();
}

// The main thread forks, so that it is the main one in a copy too.
static void lead_template(uint32_t others) {
  for (uint32_t count; (count = load(&frozen_count)) < others;)
    REAL(syscall)(SYS_futex, &frozen_count, FUTEX_WAIT_PRIVATE, count, NULL);
  serve_as_template();
  // A thread's stack is its own again as soon as it has begun.
  for (struct frozen_thread *thread = frozen, *next; thread; thread = next) {
    next = thread->next;
    char *top = thread->first_stack + sizeof thread->first_stack;
    if (clone(thaw, top, AS_THREAD, thread, NULL, thread->local_storage, thread->exit_word) < 0) abort();
  }
}

void freeze_thread(int is_main, uint32_t others) {
  struct frozen_thread thread;
  thread.is_thawed = 0;
  getcontext(&thread.context);
  if (thread.is_thawed) return;
  sigset_t all;
  sigfillset(&all);
  sigprocmask(SIG_SETMASK, &all, NULL);
  if (!is_main) wait_frozen(&thread);
  lead_template(others);
  thaw(&thread);
}
