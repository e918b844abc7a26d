// A small add-on. Each -D gives it another ability.

#include <node_api.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define ARGUMENTS \
  size_t count = 2; \
  napi_value args[2], self; \
  napi_get_cb_info(env, info, &count, args, &self, NULL)

struct job {
  int ms;
  napi_ref callback;
  napi_deferred deferred;
  napi_async_work work;
};

static void execute(napi_env env, void *job) { usleep(abs(((struct job *)job)->ms) * 1000); }

static void complete(napi_env env, napi_status status, void *data) {
  struct job *job = data;
  napi_value ms, callback;
  napi_create_int32(env, job->ms, &ms);
  if (job->callback) {
    napi_get_reference_value(env, job->callback, &callback);
    napi_call_function(env, callback, callback, 1, &ms, NULL);
  } else (job->ms < 0 ? napi_reject_deferred : napi_resolve_deferred)(env, job->deferred, ms);
  napi_delete_async_work(env, job->work);
  free(job);
}

// work(ms, callback?) takes that long on another thread. Its promise rejects if ms is negative.
static napi_value work(napi_env env, napi_callback_info info) {
  ARGUMENTS;
  struct job *job = calloc(1, sizeof *job);
  napi_value name, promise = NULL;
  napi_get_value_int32(env, args[0], &job->ms);
  if (count > 1) napi_create_reference(env, args[1], 1, &job->callback);
  else napi_create_promise(env, &job->deferred, &promise);
  napi_create_string_utf8(env, "work", NAPI_AUTO_LENGTH, &name);
  napi_create_async_work(env, NULL, name, execute, complete, job, &job->work);
  napi_queue_async_work(env, job->work);
  return promise;
}

// visit(callback) calls back at once.
static napi_value visit(napi_env env, napi_callback_info info) {
  ARGUMENTS;
  napi_value result;
  napi_call_function(env, self, args[0], 0, NULL, &result);
  return result;
}

// new Worker(ms, listener) calls its listener later, unasked.
static napi_value construct(napi_env env, napi_callback_info info) {
  ARGUMENTS;
  if (count > 1) work(env, info);
  return self;
}

#ifdef CONNECTS
#include <arpa/inet.h>
int reach(int port) {
  struct sockaddr_in address = {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}};
  int fd = socket(AF_INET, SOCK_STREAM, 0);
  connect(fd, (void *)&address, sizeof address);
  return close(fd);
}
#endif
int reach(int port);

// use(port) connects, and use(path) writes a file if the path ends in "t".
static napi_value use(napi_env env, napi_callback_info info) {
  ARGUMENTS;
#if defined(CONNECTS) || defined(LINKS)
  int port;
  napi_get_value_int32(env, args[0], &port);
  reach(port);
#elif defined(OPENS) || defined(STORES)
  char path[1024];
  size_t length = 0;
  napi_get_value_string_utf8(env, args[0], path, sizeof path, &length);
  FILE *file = length && path[length - 1] == 't' ? fopen(path, "w") : NULL;
  if (!file) return NULL;
#ifdef STORES
  fsync(fileno(file));
#endif
  fclose(file);
#endif
  return NULL;
}

NAPI_MODULE_INIT() {
  napi_property_descriptor all[] = {{"work", 0, work}, {"visit", 0, visit}, {"use", 0, use}};
  napi_value worker;
  napi_define_properties(env, exports, 3, all);
  napi_define_class(env, "Worker", NAPI_AUTO_LENGTH, construct, NULL, 3, all, &worker);
  napi_set_named_property(env, exports, "Worker", worker);
  return exports;
}
