// A copy shares its template's open files, so it would find them as the last copy left them. This puts them back.
// Nothing here allocates, since a frozen thread may hold the allocator's lock.

#include "guest.h"

#include <dirent.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>

#define MAX_WATCHES 1024

enum kind { UNCHANGING, REGULAR, RANDOM, PIPE, LISTENER, EPOLL, COUNTER };

// `position` is a file's offset, or the count of an eventfd.
static struct descriptor { int fd, flags; enum kind kind; uint64_t position; } descriptors[MAX_FDS];
static struct watch { int epoll, fd; struct epoll_event event; } watches[MAX_WATCHES];
static int descriptor_count, watch_count;

void each_line(const char *path, void (*visit)(const char *line, void *argument), void *argument) {
  char text[2 * PATH_MAX];
  int fd = openat(AT_FDCWD, path, O_RDONLY);
  if (fd < 0) abort();
  for (ssize_t held = 0, size; (size = REAL(read)(fd, text + held, sizeof text - held)) > 0;) {
    char *line = text, *end = text + held + size;
    for (char *stop; (stop = memchr(line, '\n', end - line)); line = stop + 1) *stop = 0, visit(line, argument);
    memmove(text, line, held = end - line);
  }
  close(fd);
}

// Linux lists them by an address of its own, and the order in which they are added decides that of their events.
static void keep_watch(struct watch watch) {
  if (watch_count == MAX_WATCHES) abort();
  int at = watch_count++;
  for (; at > 0 && watches[at - 1].fd > watch.fd; at--) watches[at] = watches[at - 1];
  watches[at] = watch;
}

static void read_detail(const char *line, void *argument) {
  struct descriptor *descriptor = argument;
  int fd;
  unsigned events;
  unsigned long long number;
  if (sscanf(line, "eventfd-count: %llx", &number) == 1) descriptor->position = number;
  if (sscanf(line, "tfd: %d events: %x data: %llx", &fd, &events, &number) == 3)
    keep_watch((struct watch){descriptor->fd, fd, {events, {.u64 = number}}});
}

static enum kind kind_of(int fd) {
  struct stat status;
  char path[32], target[32] = {0};
  int is_listening = 0;
  fstatat(fd, "", &status, AT_EMPTY_PATH);
  snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
  if (readlink(path, target, sizeof target - 1) < 0) abort();
  if (!strcmp(target, "anon_inode:[eventpoll]")) return EPOLL;
  if (!strcmp(target, "anon_inode:[eventfd]")) return COUNTER;
  if (!strncmp(target, "anon_inode:", strlen("anon_inode:"))) return UNCHANGING;
  if (S_ISREG(status.st_mode)) return REGULAR;
  if (status.st_mode == (S_IFIFO | RANDOM_PIPE_MODE)) return RANDOM;
  REAL(getsockopt)(fd, SOL_SOCKET, SO_ACCEPTCONN, &is_listening, &(socklen_t){sizeof is_listening});
  if (is_listening) return LISTENER;
  return S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode) ? PIPE : UNCHANGING;
}

static void keep(int fd) {
  if (descriptor_count == MAX_FDS) abort();
  struct descriptor *descriptor = &descriptors[descriptor_count++];
  *descriptor = (struct descriptor){fd, fcntl(fd, F_GETFL), kind_of(fd)};
  if (descriptor->kind == REGULAR) {
    descriptor->position = lseek(fd, 0, SEEK_CUR);
    // After a crash a new server must get the files, though the template has them open.
    flock(fd, LOCK_UN);
    fcntl(fd, F_SETLK, &(struct flock){.l_type = F_UNLCK});
    fcntl(fd, F_OFD_SETLK, &(struct flock){.l_type = F_UNLCK});
  } else if (descriptor->kind == EPOLL || descriptor->kind == COUNTER) {
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fdinfo/%d", fd);
    each_line(path, read_detail, descriptor);
  }
}

void keep_descriptors(void) {
  _Alignas(struct dirent64) char entries[4096];
  int folder = openat(AT_FDCWD, "/proc/self/fd", O_RDONLY);
  for (long size; (size = REAL(syscall)(SYS_getdents64, folder, entries, sizeof entries)) > 0;) {
    for (char *at = entries; at < entries + size; at += ((struct dirent64 *)at)->d_reclen) {
      const char *name = ((struct dirent64 *)at)->d_name;
      if (*name != '.' && atoi(name) != folder) keep(atoi(name));
    }
  }
  close(folder);
}

static int is_readable(int fd) {
  struct pollfd state = {fd, POLLIN};
  return ppoll(&state, 1, &(struct timespec){0}, NULL) > 0 && state.revents & POLLIN;
}

// An idle server has read all that it was sent.
static void drain(int fd) {
  char bytes[4096];
  while (is_readable(fd) && REAL(read)(fd, bytes, sizeof bytes) > 0) continue;
}

static void replace(int fd, int other) {
  if (other < 0 || dup3(other, fd, fcntl(fd, F_GETFD) & FD_CLOEXEC ? O_CLOEXEC : 0) < 0) abort();
  close(other);
}

static void renew(const struct descriptor *descriptor) {
  int fd = descriptor->fd;
  switch (descriptor->kind) {
    case UNCHANGING: return;
    case REGULAR: lseek(fd, descriptor->position, SEEK_SET); break;
    case RANDOM: replace(fd, open("/dev/urandom", O_RDONLY)); break;
    case EPOLL: replace(fd, epoll_create1(0)); break;
    case PIPE: drain(fd); break;
    case LISTENER:
      while (is_readable(fd) && !close(REAL(syscall)(SYS_accept4, fd, NULL, NULL, 0))) continue;
      break;
    case COUNTER:
      drain(fd);
      REAL(syscall)(SYS_write, fd, &descriptor->position, sizeof descriptor->position);
  }
  fcntl(fd, F_SETFL, descriptor->flags);
}

void renew_descriptors(void) {
  for (int i = 0; i < descriptor_count; i++) renew(&descriptors[i]);
  for (int i = 0; i < watch_count; i++) epoll_ctl(watches[i].epoll, EPOLL_CTL_ADD, watches[i].fd, &watches[i].event);
}
