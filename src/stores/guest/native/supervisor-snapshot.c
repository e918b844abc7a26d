// A snapshot is a started server that stands still: its processes as templates, its files and the shared memory.
// A run gets copies of the processes, each made when it first has a turn. guest-snapshot.c is the other side.

#include "supervisor.h"

#include <sys/wait.h>

// As it was when the server froze.
static struct shared kept;
// The templates' process group, or 0 without a snapshot.
static pid_t template_group;

static struct template *template_of(struct process *process) {
  return &shared->templates[process - shared->processes];
}

static void order(struct template *template, enum order order) {
  store(&template->order, order);
  syscall(SYS_futex, &template->order, FUTEX_WAKE, 1, NULL);
}

static void await_rest(struct template *template) {
  for (uint32_t order; (order = load(&template->order)) != REST;) {
    int is_slow = syscall(SYS_futex, &template->order, FUTEX_WAIT, order, &LOOK_INTERVAL) && errno == ETIMEDOUT;
    if (is_slow && state_of(template->real_pid) == 'Z') errno = ESRCH, fail("reach its snapshot");
  }
}

void make_copy(struct process *process) {
  process->origin = COPY;
  order(template_of(process), FORK);
}

int await_copy(struct process *process) {
  await_rest(template_of(process));
  return template_of(process)->status;
}

static void kill_copies(void) {
  for (int i = 0; i < kept.count; i++)
    if (shared->templates[i].copy) kill(-shared->templates[i].copy, SIGKILL);
}

// What a copy has started comes to us when the copy is gone.
static void reap_orphans(struct template *template) {
  if (template->copy) reap_group(template->copy);
  template->copy = 0;
}

void end_copies(void) {
  kill_copies();
  for (int i = 0; i < kept.count; i++) {
    await_rest(&shared->templates[i]);
    reap_orphans(&shared->templates[i]);
  }
}

void discard_snapshot(void) {
  if (!template_group) return;
  kill_copies();
  kill(-template_group, SIGKILL);
  reap_group(template_group);
  for (int i = 0; i < kept.count; i++) reap_orphans(&shared->templates[i]);
  memset(shared->templates, 0, kept.count * sizeof *shared->templates);
  template_group = kept.count = 0;
  forget_files();
}

void take_snapshot(void) {
  shared->is_freezing = 1;
  for (struct process *process = shared->processes; process < shared->processes + shared->count; process++) {
    if (process->state != ALIVE) continue;
    give_turn(process);
    if (process->state != ALIVE || !shared->count) errno = ESRCH, fail("take a snapshot");
    process->origin = TEMPLATE;
    process->running_thread = 0;
  }
  shared->is_freezing = 0;
  template_group = disown_server();
  memcpy(&kept, shared, offsetof(struct shared, processes) + shared->count * sizeof *shared->processes);
  keep_files();
}

void restore_snapshot(void) {
  order(shared->templates, RESTORE_MEMORY);
  restore_files();
  await_rest(shared->templates);
  memcpy(shared, &kept, offsetof(struct shared, processes) + kept.count * sizeof *shared->processes);
}
