// A server's TCP, as link.h describes it. Whatever a client asks of it, it neither reaches nor offers a real port.

#include "guest.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <sys/un.h>

#include "link.h"

#define FIRST_PORT 32768
#define PORTS 28232

// C libraries disagree on the type of an address, so these have other names here.
int bind_port(int fd, const void *address, socklen_t size) __asm__("bind");
int dial(int fd, const void *address, socklen_t size) __asm__("connect");
int accept_link(int fd, void *address, socklen_t *size) __asm__("accept");
int accept_link_with(int fd, void *address, socklen_t *size, int flags) __asm__("accept4");
int own_address(int fd, void *address, socklen_t *size) __asm__("getsockname");
int peer_address(int fd, void *address, socklen_t *size) __asm__("getpeername");

// In seconds.
static struct keep_alive { int is_on, idle, interval, count; } keep_alives[MAX_FDS];

static int with_linux_defaults(int fd) {
  if (fd >= 0 && fd < MAX_FDS) keep_alives[fd] = (struct keep_alive){0, 7200, 75, 9};
  return fd;
}

static int find_link(int fd, struct link_name *link) {
  long calls[] = {SYS_getpeername, SYS_getsockname};
  for (int i = 0; i < 2; i++) {
    socklen_t size = sizeof *link;
    if (!REAL(syscall)(calls[i], fd, link, &size) && size == sizeof *link && link->owner == shared->owner) return 1;
  }
  return 0;
}

static void tell_keep_alive(int fd) {
  struct link_name link;
  if (fd < MAX_FDS && find_link(fd, &link)) tell_host(KEEP_ALIVE, link.id, &keep_alives[fd], sizeof *keep_alives);
}

int socket(int family, int type, int protocol) {
  if (family != AF_UNIX && family != AF_INET) return errno = EAFNOSUPPORT, -1;
  if (family == AF_INET && (type & ~(SOCK_NONBLOCK | SOCK_CLOEXEC)) != SOCK_STREAM) return errno = EACCES, -1;
  return with_linux_defaults(REAL(socket)(AF_UNIX, type, 0));
}

static struct sockaddr_un file_of_port(uint16_t port) {
  struct sockaddr_un file = {AF_UNIX};
  snprintf(file.sun_path, sizeof file.sun_path, DATA_FOLDER "/../" PORT_SOCKET "%d", ntohs(port));
  return file;
}

int bind_port(int fd, const void *address, socklen_t size) {
  const struct sockaddr_in *wanted = address;
  if (wanted->sin_family != AF_INET) return REAL(syscall)(SYS_bind, fd, address, size);
  if (!wanted->sin_port) return 0;
  struct sockaddr_un file = file_of_port(wanted->sin_port);
  unlink(file.sun_path);
  return REAL(syscall)(SYS_bind, fd, &file, sizeof file);
}

// A connection to the port that bypasses the supervisor: the server's own, or one from a program of its setup.
static int find_local(int fd, struct link_name *link) {
  struct sockaddr_un peer = {0}, own = {0};
  if (REAL(syscall)(SYS_getpeername, fd, &peer, &(socklen_t){sizeof peer})) return 0;
  REAL(syscall)(SYS_getsockname, fd, &own, &(socklen_t){sizeof own});
  int port, is_dialed = peer.sun_path[0] != 0;
  if (sscanf((is_dialed ? peer : own).sun_path, DATA_FOLDER "/../" PORT_SOCKET "%d", &port) < 1) return 0;
  uint32_t local = htonl(INADDR_LOOPBACK);
  struct route route = {{local, htons(FIRST_PORT + fd)}, {local, htons(port)}};
  *link = (struct link_name){.id = is_dialed ? FIRST_DIALED : 0, .route = route};
  return 1;
}

static int address_of(int fd, int is_peer, void *address, socklen_t *size) {
  struct link_name link;
  if (!find_link(fd, &link) && !find_local(fd, &link))
    return REAL(syscall)(is_peer ? SYS_getpeername : SYS_getsockname, fd, address, size);
  struct endpoint end = is_peer == (link.id >= FIRST_DIALED) ? link.route.to : link.route.from;
  struct sockaddr_in found = {AF_INET, end.port, {end.ip}};
  memcpy(address, &found, *size < sizeof found ? *size : sizeof found);
  *size = sizeof found;
  return 0;
}

int own_address(int fd, void *address, socklen_t *size) { return address_of(fd, 0, address, size); }

int peer_address(int fd, void *address, socklen_t *size) {
  reseed_mariadb_session();
  return address_of(fd, 1, address, size);
}

int accept_link_with(int fd, void *address, socklen_t *size, int flags) {
  int accepted = with_linux_defaults(REAL(syscall)(SYS_accept4, fd, NULL, NULL, flags));
  if (accepted >= 0 && address) peer_address(accepted, address, size);
  return accepted;
}

int accept_link(int fd, void *address, socklen_t *size) { return accept_link_with(fd, address, size, 0); }

// A Unix socket connects at once. Filled by a quarter it can't be written to, as TCP's can't until its handshake is
// over. Then the supervisor takes the filling out, or closes its end.
static int begin_dialing(int fd, const struct sockaddr_in *to) {
  static char filling[4096];
  int capacity = 0;
  REAL(getsockopt)(fd, SOL_SOCKET, SO_SNDBUF, &capacity, &(socklen_t){sizeof capacity});
  uint32_t id = FIRST_DIALED + shared->dials++, pieces = capacity / 4 / sizeof filling + 1;
  struct route route = {{shared->address, htons(FIRST_PORT + id % PORTS)}, {to->sin_addr.s_addr, to->sin_port}};
  struct link_name link = {AF_UNIX, 0, shared->owner, id, route, self - shared->processes, pieces * sizeof filling};
  struct sockaddr_un supervisor = {AF_UNIX, DATA_FOLDER "/../" DIAL_SOCKET};
  if (REAL(syscall)(SYS_bind, fd, &link, sizeof link) || REAL(syscall)(SYS_connect, fd, &supervisor, sizeof supervisor))
    return -1;
  while (pieces--) REAL(syscall)(SYS_write, fd, filling, sizeof filling);
  tell_keep_alive(fd);
  return 0;
}

// MongoDB sends itself a vote for each index that it builds, also while a setup's program keeps the host waiting.
static int has_dialed_itself(int fd, const struct sockaddr_in *to) {
  struct sockaddr_un file = file_of_port(to->sin_port);
  return !is_only_thread() && to->sin_addr.s_addr == htonl(INADDR_LOOPBACK) &&
         !REAL(syscall)(SYS_connect, fd, &file, sizeof file);
}

int dial(int fd, const void *address, socklen_t size) {
  if (((const struct sockaddr *)address)->sa_family != AF_INET) return errno = EACCES, -1;
  // Some ask again to learn how it went.
  int is_again = find_link(fd, &(struct link_name){0});
  if (!is_again && has_dialed_itself(fd, address)) return 0;
  if (!is_again && begin_dialing(fd, address)) return -1;
  struct pollfd state = {fd, POLLOUT};
  int count = poll(&state, 1, fcntl(fd, F_GETFL) & O_NONBLOCK ? 0 : -1);
  if (count < 0) return -1;
  if (count == 0) return errno = is_again ? EALREADY : EINPROGRESS, -1;
  if (state.revents & POLLERR) return errno = ECONNREFUSED, -1;
  return is_again ? (errno = EISCONN, -1) : 0;
}

static int *keep_alive_option(int fd, int level, int name) {
  if (fd < 0 || fd >= MAX_FDS) return NULL;
  struct keep_alive *options = &keep_alives[fd];
  if (level == SOL_SOCKET && name == SO_KEEPALIVE) return &options->is_on;
  if (level != IPPROTO_TCP) return NULL;
  if (name == TCP_KEEPIDLE) return &options->idle;
  if (name == TCP_KEEPINTVL) return &options->interval;
  return name == TCP_KEEPCNT ? &options->count : NULL;
}

int setsockopt(int fd, int level, int name, const void *value, socklen_t size) {
  int *option = keep_alive_option(fd, level, name);
  if (!option) return level == SOL_SOCKET ? REAL(setsockopt)(fd, level, name, value, size) : 0;
  if (level == IPPROTO_TCP && *(const int *)value < 1) return errno = EINVAL, -1;
  *option = *(const int *)value;
  tell_keep_alive(fd);
  return 0;
}

int getsockopt(int fd, int level, int name, void *value, socklen_t *size) {
  int *option = keep_alive_option(fd, level, name);
  if (option || level != SOL_SOCKET) {
    memset(value, 0, *size);
    if (option) *(int *)value = *option;
    return 0;
  }
  int result = REAL(getsockopt)(fd, level, name, value, size);
  // The supervisor closed its end with the filling unread.
  if (!result && name == SO_ERROR && *(int *)value == ECONNRESET) *(int *)value = ECONNREFUSED;
  return result;
}
