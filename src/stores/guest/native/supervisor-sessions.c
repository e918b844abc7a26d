// Connections to and from the server. They are read and written only while it stands still, so what it finds in
// a socket never depends on the machine's speed.

#include "supervisor.h"

#include <arpa/inet.h>
#include <poll.h>
#include <sys/un.h>

#define MAX_SESSIONS 16384
#define NS_PER_REPORT 200000000LL
// How much output the host may hold for a session. Past that, the server finds its socket full.
#define FIRST_ROOM 262144

struct session {
  uint32_t id;
  uint32_t room;
  uint32_t process; // The one that dialed it.
  uint32_t filling; // Until the host has made the connection.
};

static struct pollfd sockets[MAX_SESSIONS];
static struct session sessions[MAX_SESSIONS];
static int count, dial_socket;
static uint32_t dials_taken;
static char bytes[65536];

static int index_of(uint32_t id) {
  for (int i = 0; i < count; i++)
    if (sessions[i].id == id) return i;
  return -1;
}

static void add(int fd, struct session session) {
  if (count == MAX_SESSIONS) errno = EMFILE, fail("open another connection");
  sockets[count] = (struct pollfd){.fd = fd, .events = POLLIN};
  sessions[count++] = session;
}

static void forget(int index) {
  close(sockets[index].fd);
  count--;
  sockets[index] = sockets[count];
  sessions[index] = sessions[count];
}

static void wake_user(int index) {
  if (sessions[index].id >= FIRST_DIALED) shared->processes[sessions[index].process].is_woken = 1;
  else wake(sessions[index].id);
}

static int new_socket(void) {
  int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (fd < 0) fail("open another connection");
  return fd;
}

void listen_for_dials(void) {
  struct sockaddr_un address = {AF_UNIX, DIAL_SOCKET};
  dial_socket = new_socket();
  if (bind(dial_socket, (struct sockaddr *)&address, sizeof address) || listen(dial_socket, SOMAXCONN))
    fail("listen in its folder");
}

static void take_dials(void) {
  for (; dials_taken < shared->dials; dials_taken++) {
    struct link_name link;
    int fd = accept4(dial_socket, (struct sockaddr *)&link, &(socklen_t){sizeof link}, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd < 0) continue;
    add(fd, (struct session){link.id, FIRST_ROOM, link.process, link.filling});
    report(DIALED, link.id, &link.route.to, sizeof link.route.to);
    note_activity();
  }
}

// Returns whether the server's end is closed.
static int read_session(int index) {
  struct session *session = &sessions[index];
  if (session->filling) return sockets[index].revents & POLLHUP;
  while (session->room > 0) {
    ssize_t size = read(sockets[index].fd, bytes, session->room < sizeof bytes ? session->room : sizeof bytes);
    if (size <= 0) return size == 0 || errno != EAGAIN;
    session->room -= size;
    report(OUTPUT, session->id, bytes, size);
  }
  return 0;
}

// Returns whether there was any. Its writer may have been waiting for room.
static int collect_output(void) {
  int has_read = 0;
  take_dials();
  report_notices();
  if (poll(sockets, count, 0) <= 0) return 0;
  for (int i = count - 1; i >= 0; i--) {
    if (!sockets[i].revents) continue;
    uint32_t room = sessions[i].room;
    if (read_session(i)) {
      report(ENDED, sessions[i].id, NULL, 0);
      forget(i);
    } else if (sessions[i].room < room) {
      wake_user(i);
      note_activity();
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
  static int64_t reported_at;
  while (give_turns() || collect_output()) {
    if (real_time() - reported_at < NS_PER_REPORT) continue;
    report(BUSY, 0, NULL, 0);
    reported_at = real_time();
  }
}

void open_session(uint32_t id, const char *request) {
  struct link_name link = {AF_UNIX, 0, shared->owner, id};
  memcpy(&link.route, request, sizeof link.route);
  const char *path = request + sizeof link.route;
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  int fd = new_socket();
  if (*path) {
    strncpy(address.sun_path, path, sizeof address.sun_path - 1);
  } else {
    snprintf(address.sun_path, sizeof address.sun_path, PORT_SOCKET "%d", ntohs(link.route.to.port));
    if (bind(fd, (struct sockaddr *)&link, sizeof link)) fail("name a connection");
  }
  if (connect(fd, (struct sockaddr *)&address, sizeof address)) {
    close(fd);
    return report(ENDED, id, NULL, 0);
  }
  add(fd, (struct session){id, FIRST_ROOM});
  shared->opening = id;
  wake(id);
  settle();
  shared->opening = 0;
}

void establish_session(uint32_t id) {
  int index = index_of(id);
  if (index < 0) return;
  for (uint32_t *left = &sessions[index].filling; *left > 0;) {
    ssize_t size = read(sockets[index].fd, bytes, *left < sizeof bytes ? *left : sizeof bytes);
    *left = size > 0 ? *left - size : 0;
  }
  wake_user(index);
}

void make_room(uint32_t id, uint32_t size) {
  int index = index_of(id);
  if (index >= 0) sessions[index].room += size;
}

void write_session(uint32_t id, const char *input, size_t size) {
  int index = index_of(id);
  ssize_t written = index < 0 ? 0 : write(sockets[index].fd, input, size);
  // The host keeps the rest, and offers it again.
  uint32_t taken = written >= 0 ? written : errno == EAGAIN ? 0 : (ssize_t)size;
  report(TAKEN, id, &taken, sizeof taken);
  if (index >= 0) wake_user(index);
}

void end_session(uint32_t id) {
  int index = index_of(id);
  if (index < 0) return;
  shutdown(sockets[index].fd, SHUT_WR);
  wake_user(index);
}

void close_session(uint32_t id) {
  int index = index_of(id);
  if (index < 0) return;
  wake_user(index);
  forget(index);
}

void close_sessions(void) {
  while (count > 0) forget(count - 1);
  for (; dials_taken < shared->dials; dials_taken++) close(accept(dial_socket, NULL, NULL));
  dials_taken = shared->dials = shared->notices_size = 0;
}
