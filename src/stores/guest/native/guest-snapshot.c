// A frozen process never runs the server again. It is a template: each time the supervisor asks, it forks a copy,
// which goes on from where the template stopped. supervisor-snapshot.c is the other side.

#include "guest.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#define MAX_REGIONS 64
#define PAGE 4096

// Memory that all copies share with their templates, and that no file holds.
static struct region { char *start, *content; size_t size; } regions[MAX_REGIONS];
static int region_count;

// Leaves equal pages alone, so that those which were never used take no memory.
static void copy_changed_pages(char *to, const char *from, size_t size) {
  for (size_t at = 0; at < size; at += PAGE)
    if (memcmp(to + at, from + at, PAGE)) memcpy(to + at, from + at, PAGE);
}

static void keep_region(const char *line, void *unused) {
  char *start, *end, rights[5];
  if (sscanf(line, "%p-%p %4s", &start, &end, rights) < 3) return;
  if (strcmp(rights, "rw-s") || !strstr(line, "(deleted)")) return;
  if (region_count == MAX_REGIONS) abort();
  regions[region_count++] = (struct region){start, NULL, end - start};
}

static void keep_shared_memory(void) {
  each_line("/proc/self/maps", keep_region, NULL);
  for (struct region *region = regions; region < regions + region_count; region++) {
    region->content = mmap(NULL, region->size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (region->content == MAP_FAILED) abort();
    madvise(region->content, region->size, MADV_DONTFORK);
    copy_changed_pages(region->content, region->start, region->size);
  }
}

static void restore_shared_memory(void) {
  for (struct region *region = regions; region < regions + region_count; region++)
    copy_changed_pages(region->start, region->content, region->size);
}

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
