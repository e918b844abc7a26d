// Connections to the server. They are read and written only while it stands still, so what it finds in
// a socket never depends on the machine's speed.

#include "supervisor.h"

#include <poll.h>
#include <sys/socket.h>
#include <sys/un.h>

#define MAX_SESSIONS 16384
#define NS_PER_REPORT 200000000LL

static struct pollfd sockets[MAX_SESSIONS];
static uint32_t ids[MAX_SESSIONS];
static int count;

static int index_of(uint32_t id) {
  for (int i = 0; i < count; i++)
    if (ids[i] == id) return i;
  return -1;
}

static void forget(int index) {
  close(sockets[index].fd);
  count--;
  sockets[index] = sockets[count];
  ids[index] = ids[count];
}

// Returns whether there was any. Its writer may have been waiting for room.
static int collect_output(void) {
  static char bytes[65536];
  int has_read = 0;
  if (poll(sockets, count, 0) <= 0) return 0;
  for (int i = count - 1; i >= 0; i--) {
    if (!sockets[i].revents) continue;
    ssize_t size, total = 0;
    for (; (size = read(sockets[i].fd, bytes, sizeof bytes)) > 0; total += size) report(OUTPUT, ids[i], bytes, size);
    if (size == 0 || errno != EAGAIN) {
      report(ENDED, ids[i], NULL, 0);
      forget(i);
    } else if (total > 0) {
      wake(ids[i]);
      has_read = 1;
    }
  }
  return has_read;
}

static int64_t real_time(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1000000000LL + time.tv_nsec;
}

void settle(void) {
  int64_t reported_at = real_time();
  while (give_turns() || collect_output()) {
    if (real_time() - reported_at < NS_PER_REPORT) continue;
    report(BUSY, 0, NULL, 0);
    reported_at = real_time();
  }
}

void open_session(uint32_t id, const char *path) {
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  strncpy(address.sun_path, path, sizeof address.sun_path - 1);
  int fd = count < MAX_SESSIONS ? socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0) : (errno = EMFILE, -1);
  if (fd < 0) fail("open another connection");
  if (connect(fd, (struct sockaddr *)&address, sizeof address)) {
    close(fd);
    return report(ENDED, id, NULL, 0);
  }
  sockets[count] = (struct pollfd){.fd = fd, .events = POLLIN};
  ids[count++] = id;
  shared->opening = id;
  wake(id);
  settle();
  shared->opening = 0;
}

void write_session(uint32_t id, const char *bytes, size_t size) {
  int index = index_of(id);
  ssize_t written = index < 0 ? 0 : write(sockets[index].fd, bytes, size);
  // The host keeps the rest, and offers it again.
  uint32_t taken = written >= 0 ? written : errno == EAGAIN ? 0 : (ssize_t)size;
  report(TAKEN, id, &taken, sizeof taken);
  wake(id);
}

void end_session(uint32_t id) {
  int index = index_of(id);
  if (index >= 0) shutdown(sockets[index].fd, SHUT_WR);
  wake(id);
}

void close_session(uint32_t id) {
  int index = index_of(id);
  if (index >= 0) forget(index);
  wake(id);
}

void close_sessions(void) {
  while (count > 0) forget(count - 1);
}
