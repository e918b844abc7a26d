// To the server, a connection is TCP. Really it is a Unix socket to the supervisor, and the name of the end that
// connected holds the addresses that it has in the simulation.

#include <stdint.h>
#include <sys/socket.h>

// Both are in the supervisor's folder. The second is for the port that follows it.
#define DIAL_SOCKET "dial"
#define PORT_SOCKET "port-"

// The host numbers the connections that come in, from 1.
#define FIRST_DIALED 0x80000000u

// In the network's byte order.
struct __attribute__((packed)) endpoint {
  uint32_t ip;
  uint16_t port;
};

struct __attribute__((packed)) route {
  struct endpoint from, to;
};

// An abstract name, which needs no file. `owner` keeps the servers of one machine apart.
struct __attribute__((packed)) link_name {
  sa_family_t family;
  char zero;
  uint64_t owner;
  uint32_t id;
  struct route route;
  // Of a connection that the server dials: the index of its process, and the size of the filling.
  uint32_t process, filling;
};
