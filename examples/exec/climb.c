/* A hill climber that speaks ceedbench's JSON lines. Build it with: cc climb.c -o climb */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The first n numbers after a key. */
static void numbers(char *line, const char *key, double *into, int n) {
  char *at = strstr(line, key) + strlen(key);
  for (int i = 0; i < n; i++) into[i] = strtod(at + strspn(at, ":[, "), &at);
}

int main(void) {
  char *line = NULL;
  size_t size = 0;
  double dimension, seed, score, least = 1e300;
  if (getline(&line, &size, stdin) < 0) return 1;
  numbers(line, "\"dimension\"", &dimension, 1);
  numbers(line, "\"seed\"", &seed, 1);
  int n = dimension;
  double lower[n], upper[n], best[n];
  numbers(line, "\"lower\"", lower, n);
  numbers(line, "\"upper\"", upper, n);
  memcpy(best, lower, sizeof best);
  srand48(seed);
  for (;;) {
    for (int i = 0; i < n; i++)
      printf("%s%.17g", i ? "," : "[[", best[i] + (drand48() - 0.5) * (upper[i] - lower[i]) / 20);
    puts("]]");
    fflush(stdout);
    if (getline(&line, &size, stdin) < 0) return 0; /* The budget is spent. */
    numbers(line, "\"scores\"", &score, 1);
    if (score < least) least = score, numbers(line, "\"positions\"", best, n);
  }
}
