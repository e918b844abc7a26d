// MariaDB seeds each session's generator from the processor's counter and an address, and no library can stand in
// for those. RAND() and the salt of a login come from it. So it gets a seed of ours when the session asks who has
// connected, and whenever it reads the clock.

#include "guest.h"

#include <sys/random.h>

#define MODULUS 0x3fffffff
// The generator is this near the start of a session, which is larger.
#define SEARCHED_BYTES 8192

// Its my_rnd_struct.
struct generator {
  unsigned long seeds[2], modulus;
  double real_modulus;
};

// Null in any other server.
char *current_session(void) __asm__("_current_thd") __attribute__((weak));

static int is_generator(const struct generator *found) {
  return found->modulus == MODULUS && found->real_modulus == MODULUS;
}

void reseed_mariadb_session(void) {
  static size_t offset;
  char *session = current_session ? current_session() : NULL;
  if (!session) return;
  for (size_t at = sizeof(long); !offset && at < SEARCHED_BYTES; at += sizeof(long))
    if (is_generator((struct generator *)(session + at))) offset = at;
  struct generator *generator = (struct generator *)(session + offset);
  if (!is_generator(generator) || getrandom(generator->seeds, sizeof generator->seeds, 0) < 0) return;
  for (int i = 0; i < 2; i++) generator->seeds[i] %= MODULUS;
}
