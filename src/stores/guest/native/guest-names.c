// A server knows addresses in numbers, and localhost. The C library would ask the machine's resolver for
// any other name, over sockets that it opens by itself.

#include "guest.h"

#include <netdb.h>
#include <strings.h>

int getaddrinfo(const char *name, const char *service, const struct addrinfo *hints, struct addrinfo **found) {
  struct addrinfo numeric = hints ? *hints : (struct addrinfo){0};
  if (name && !(numeric.ai_flags & AI_NUMERICHOST) && !strcasecmp(name, "localhost"))
    name = numeric.ai_family == AF_INET6 ? "::1" : "127.0.0.1";
  numeric.ai_flags = (numeric.ai_flags | AI_NUMERICHOST) & ~AI_ADDRCONFIG;
  return REAL(getaddrinfo)(name, service, &numeric, found);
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
