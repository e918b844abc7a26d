// Reads and writes that would block give up the turn instead.

#include "guest.h"

#include <poll.h>
#include <sys/random.h>
#include <sys/socket.h>
#include <sys/stat.h>

static int is_blocking(int fd) { return !(fcntl(fd, F_GETFL) & O_NONBLOCK); }

// For a call that didn't wait and has failed. Returns whether to make it again.
static int has_waited(int fd, int flags, short event) {
  if (errno != EAGAIN || flags & MSG_DONTWAIT || !is_blocking(fd)) return 0;
  return poll(&(struct pollfd){fd, event}, 1, -1) > 0;
}

ssize_t recv(int fd, void *buffer, size_t size, int flags) {
  ssize_t count;
  while ((count = REAL(recv)(fd, buffer, size, flags | MSG_DONTWAIT)) < 0 && has_waited(fd, flags, POLLIN)) continue;
  return count;
}

ssize_t recvmsg(int fd, struct msghdr *message, int flags) {
  ssize_t count;
  while ((count = REAL(recvmsg)(fd, message, flags | MSG_DONTWAIT)) < 0 && has_waited(fd, flags, POLLIN)) continue;
  return count;
}

ssize_t send(int fd, const void *buffer, size_t size, int flags) {
  ssize_t count;
  while ((count = REAL(send)(fd, buffer, size, flags | MSG_DONTWAIT)) < 0 && has_waited(fd, flags, POLLOUT)) continue;
  return count;
}

ssize_t sendmsg(int fd, const struct msghdr *message, int flags) {
  ssize_t count;
  while ((count = REAL(sendmsg)(fd, message, flags | MSG_DONTWAIT)) < 0 && has_waited(fd, flags, POLLOUT)) continue;
  return count;
}

ssize_t read(int fd, void *buffer, size_t size) {
  struct stat status;
  if (is_blocking(fd) && !fstatat(fd, "", &status, AT_EMPTY_PATH) && !S_ISREG(status.st_mode)) {
    if (status.st_mode == (S_IFIFO | RANDOM_PIPE_MODE)) return getrandom(buffer, size, 0);
    if (poll(&(struct pollfd){fd, POLLIN}, 1, -1) < 0) return -1;
  }
  return REAL(read)(fd, buffer, size);
}
