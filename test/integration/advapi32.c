/* The three Event Log functions of Windows, with their signatures. Each call becomes a JSON line. */
#include <stdint.h>
#include <stdio.h>

/* Too large for a double, as a handle may be. */
#define HANDLE 0xf123456789abcdefULL

static void print(const uint16_t *text) {
  putchar('"');
  for (; *text; text++) printf("\\u%04x", *text);
  putchar('"');
}

static int finish(int result) {
  puts("}");
  fflush(stdout);
  return result;
}

uint64_t RegisterEventSourceW(const uint16_t *server, const uint16_t *source) {
  printf("{\"register\":");
  print(source);
  return finish(!server) ? HANDLE : 0;
}

int32_t ReportEventW(uint64_t handle, uint16_t type, uint16_t category, uint32_t id, void *user,
                     uint16_t count, uint32_t size, const uint16_t **strings, void *data) {
  printf("{\"type\":%d,\"id\":%u,\"strings\":[", type, id);
  for (int index = 0; index < count; index++) {
    if (index > 0) putchar(',');
    print(strings[index]);
  }
  putchar(']');
  /* Text that starts with "!" stands for a full log. */
  return finish(handle == HANDLE && !category && !user && !size && !data && strings[0][0] != '!');
}

int32_t DeregisterEventSource(uint64_t handle) {
  printf("{\"deregister\":%s", handle == HANDLE ? "true" : "false");
  return finish(1);
}
