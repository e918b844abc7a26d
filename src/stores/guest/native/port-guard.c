// Preloaded into a program that a store's setup starts. It may have a real server's address from a file of its own.

#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/un.h>

// The variable is a list such as ",5432,6543,".
static int is_closed(const struct sockaddr *address) {
  const char *ports = getenv("FAULTLINE_CLOSED_PORTS"), *folder = getenv("FAULTLINE_STORE_FOLDER");
  if (!address || !ports || !folder) return 0;
  if (address->sa_family == AF_UNIX) {
    const char *path = ((const struct sockaddr_un *)address)->sun_path;
    return strstr(path, ".s.PGSQL.") && strncmp(path, folder, strlen(folder));
  }
  if (address->sa_family != AF_INET && address->sa_family != AF_INET6) return 0;
  char port[8];
  snprintf(port, sizeof port, ",%d,", ntohs(((const struct sockaddr_in *)address)->sin_port));
  return strstr(ports, port) != NULL;
}

// Under another name, since C libraries disagree on the type of `address`.
int guard_connection(int fd, const void *address, socklen_t size) __asm__("connect");
int guard_connection(int fd, const void *address, socklen_t size) {
  if (!is_closed(address)) return ((__typeof__(guard_connection) *)dlsym(RTLD_NEXT, "connect"))(fd, address, size);
  fputs("jest-faultline: a store's setup may not reach a real server. Use its URL, or DATABASE_URL.\n", stderr);
  return errno = EACCES, -1;
}
