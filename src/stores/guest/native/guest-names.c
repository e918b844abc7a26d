// The simulation answers a server's lookups. The C library would ask the machine's resolver, over sockets that it
// opens by itself.

#include "guest.h"

#include <arpa/inet.h>
#include <netdb.h>
#include <stdlib.h>

#define LONGEST_NAME 255

static int is_answered(void *unused) { return self->found != UNANSWERED; }

static uint32_t look_up(const char *name) {
  // As in /etc/hosts. A replica set looks for itself before its node is on the network.
  if (!strcasecmp(name, getenv("HOSTNAME") ?: "")) return htonl(INADDR_LOOPBACK);
  if (strlen(name) > LONGEST_NAME) return NO_SUCH_HOST;
  self->found = UNANSWERED;
  tell_host(LOOKUP, self - shared->processes, name, strlen(name));
  while (wait_for(is_answered, NULL, NEVER) < 0) continue;
  return self->found;
}

int getaddrinfo(const char *name, const char *service, const struct addrinfo *hints, struct addrinfo **found) {
  struct addrinfo numeric = hints ? *hints : (struct addrinfo){0};
  int may_ask = name && !(numeric.ai_flags & AI_NUMERICHOST);
  numeric.ai_flags = (numeric.ai_flags | AI_NUMERICHOST) & ~AI_ADDRCONFIG;
  int error = REAL(getaddrinfo)(name, service, &numeric, found);
  if (error != EAI_NONAME || !may_ask) return error;
  uint32_t address = look_up(name);
  if (address == NO_SUCH_HOST || address == TRY_LATER) return address == TRY_LATER ? EAI_AGAIN : EAI_NONAME;
  char digits[INET_ADDRSTRLEN];
  return REAL(getaddrinfo)(inet_ntop(AF_INET, &address, digits, sizeof digits), service, &numeric, found);
}

int getnameinfo(const struct sockaddr *address, socklen_t size, char *name, socklen_t name_size, char *service,
                socklen_t service_size, int flags) {
  if (name && flags & NI_NAMEREQD) return EAI_NONAME;
  return REAL(getnameinfo)(address, size, name, name_size, service, service_size, flags | NI_NUMERICHOST);
}

// The older functions find nothing. Each is under another name, so that one definition serves several.
#define ALSO(name, definition) void also_##name(void) __asm__(#name) __attribute__((alias(#definition)))
#pragma GCC diagnostic ignored "-Wattribute-alias"

static struct hostent *no_host(void) { return h_errno = HOST_NOT_FOUND, NULL; }
ALSO(gethostbyname, no_host);
ALSO(gethostbyname2, no_host);
ALSO(gethostbyaddr, no_host);

static int no_answer(void) { return h_errno = HOST_NOT_FOUND, -1; }
ALSO(res_query, no_answer);
ALSO(res_search, no_answer);
ALSO(res_send, no_answer);
ALSO(res_nquery, no_answer);
ALSO(res_nsearch, no_answer);
ALSO(res_nsend, no_answer);
// Their names before glibc 2.34.
ALSO(__res_query, no_answer);
ALSO(__res_search, no_answer);
ALSO(__res_send, no_answer);
ALSO(__res_nquery, no_answer);
ALSO(__res_nsearch, no_answer);
ALSO(__res_nsend, no_answer);

static int no_lookup(void) { return EAI_FAIL; }
ALSO(getaddrinfo_a, no_lookup);

#define RESULT struct hostent *host, char *buffer, size_t size, struct hostent **found, int *error
#define NOT_FOUND \
  { return *found = NULL, *error = HOST_NOT_FOUND, 0; }
int gethostbyname_r(const char *name, RESULT) NOT_FOUND
int gethostbyname2_r(const char *name, int family, RESULT) NOT_FOUND
int gethostbyaddr_r(const void *address, socklen_t length, int family, RESULT) NOT_FOUND
