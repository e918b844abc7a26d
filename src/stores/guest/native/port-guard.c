// Preloaded into a program that a store's setup starts. It leads the program to the store, and keeps it from a real
// server whose address it may have from a file of its own.

#define _GNU_SOURCE
#include <arpa/inet.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/un.h>
#include <unistd.h>

#include "link.h"

// As in setup-programs.ts.
#define STORE_IP "233.252.0.1"
#define USUAL_PORTS ",3306,5432,27017,"

// Under another name, since C libraries disagree on the type of `address`.
int guard_connection(int fd, const void *address, socklen_t size) __asm__("connect");

static int really_connect(int fd, const void *address, socklen_t size) {
  return ((__typeof__(guard_connection) *)dlsym(RTLD_NEXT, "connect"))(fd, address, size);
}

static int is_closed(const struct sockaddr *address, const char *folder) {
  if (address->sa_family == AF_UNIX) {
    const char *path = ((const struct sockaddr_un *)address)->sun_path;
    int is_server = strstr(path, ".s.PGSQL.") || strstr(path, "/mysql") || strstr(path, "/mongodb-");
    return is_server && strncmp(path, folder, strlen(folder));
  }
  if (address->sa_family != AF_INET && address->sa_family != AF_INET6) return 0;
  char port[8];
  snprintf(port, sizeof port, ",%d,", ntohs(((const struct sockaddr_in *)address)->sin_port));
  return strstr(USUAL_PORTS, port) || strstr(getenv("FAULTLINE_CLOSED_PORTS") ?: "", port);
}

// A Unix socket takes the place of the program's own.
static int connect_to_store(int fd, const char *folder, int port) {
  struct sockaddr_un file = {AF_UNIX};
  snprintf(file.sun_path, sizeof file.sun_path, "%s/../" PORT_SOCKET "%d", folder, port);
  int own = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
  int has_failed = really_connect(own, &file, sizeof file) || fcntl(own, F_SETFL, fcntl(fd, F_GETFL)) ||
                   dup3(own, fd, O_CLOEXEC) < 0;
  close(own);
  return has_failed ? (errno = ECONNREFUSED, -1) : 0;
}

int guard_connection(int fd, const void *address, socklen_t size) {
  const struct sockaddr_in *to = address;
  const char *folder = getenv("FAULTLINE_STORE_FOLDER");
  if (!to || !folder) return really_connect(fd, address, size);
  if (to->sin_family == AF_INET && to->sin_addr.s_addr == inet_addr(STORE_IP))
    return connect_to_store(fd, folder, ntohs(to->sin_port));
  if (!is_closed(address, folder)) return really_connect(fd, address, size);
  fputs("jest-faultline: a store's setup may not reach a real server. Use its URL, or DATABASE_URL.\n", stderr);
  return errno = EACCES, -1;
}

// That socket has none of TCP's options.
int setsockopt(int fd, int level, int name, const void *value, socklen_t size) {
  int result = ((__typeof__(setsockopt) *)dlsym(RTLD_NEXT, "setsockopt"))(fd, level, name, value, size);
  return result && errno == EOPNOTSUPP && (level == IPPROTO_TCP || level == IPPROTO_IP) ? 0 : result;
}

int getaddrinfo(const char *name, const char *service, const struct addrinfo *hints, struct addrinfo **found) {
  __typeof__(getaddrinfo) *look_up = dlsym(RTLD_NEXT, "getaddrinfo");
  if (!name || (strcasecmp(name, getenv("FAULTLINE_STORE_HOST") ?: STORE_IP) && strcmp(name, STORE_IP)))
    return look_up(name, service, hints, found);
  // A machine without a network would say that it has no use for the address.
  struct addrinfo any = hints ? *hints : (struct addrinfo){0};
  any.ai_flags &= ~AI_ADDRCONFIG;
  return look_up(STORE_IP, service, &any, found);
}
