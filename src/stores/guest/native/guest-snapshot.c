// A frozen process never runs the server again. It is a template: each time the supervisor asks, it forks a copy,
// which goes on from where the template stopped. supervisor-snapshot.c is the other side.

#include "guest.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>

static void become_copy(struct template *template) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (REAL(syscall)(SYS_getppid) != template->real_pid) REAL(syscall)(SYS_exit_group, 1);
  // One signal then ends it with all that it has started.
  setpgid(0, 0);
  self->real_pid = template->copy = REAL(syscall)(SYS_getpid);
  renew_descriptors();
}

// It stays a zombie, so that its id is no other process's when the supervisor kills its group.
static int await_copy(pid_t copy) {
  siginfo_t end = {0};
  waitid(P_PID, copy, &end, WEXITED | WNOWAIT);
  return wait_status(&end);
}

void serve_as_template(void) {
  struct template *template = &shared->templates[self - shared->processes];
  keep_descriptors();
  // The others have such memory only by inheriting it.
  if (self->parent < 0) keep_shared_memory();
  *template = (struct template){.real_pid = self->real_pid};
  give_turn_back();
  for (pid_t copy = 0;;) {
    while (load(&template->order) == REST) REAL(syscall)(SYS_futex, &template->order, FUTEX_WAIT, REST, NULL);
    if (template->order == RESTORE_MEMORY) {
      restore_shared_memory();
    } else {
      if (copy) wait4(copy, NULL, 0, NULL);
      // The C library's fork would free the other threads' stacks, and tell the server of it.
      copy = REAL(syscall)(SYS_clone, SIGCHLD, 0, 0, 0, 0);
      if (copy == 0) return become_copy(template);
      if (copy < 0) abort();
      template->status = await_copy(copy);
    }
    store(&template->order, REST);
    REAL(syscall)(SYS_futex, &template->order, FUTEX_WAKE, 1, NULL);
  }
}
