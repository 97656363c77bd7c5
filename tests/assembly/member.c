// The three members of an archive. The first has a static `step`, the second exports another, and the third calls that.
int puts(const char *);
#if MEMBER == 1
__attribute__((noinline)) static int step(int x) { return puts("first") * x; }
int first(int x) { return step(x) + 1; }
#elif MEMBER == 2
int step(int x) { return puts("second") - x; }
#else
int step(int);
int user(int x) { return step(x) + 1; }
#endif
