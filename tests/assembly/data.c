/* Data of many kinds. The tests of `diff` change one of the numbers above 100, or one of the strings, at random. */
int puts(const char *);

int limit = 101;
_Thread_local int depth = 102;
static int low = 103, high = 104;
static const short wide[1500] = {[3] = 105, [1400] = 106};
static const char *const words[] = {"zero", "first", "second"};
struct link { const struct link *next; int value; };
static const struct link ring[2] = {{ring + 1, 107}, {ring, 108}};
static int cells[200];

static int yes(void) { return 109; }
static int no(void) { return 110; }
static int (*const ways[])(void) = {yes, no, yes};

void grow(int n) { low += n; high *= n; depth++; cells[111] = n; }
int pick(int n) { return ways[n % 3]() + wide[n] + (n ? low : high) + limit + cells[n]; }
int walk(int n) { const struct link *at = ring; while (n--) at = at->next; return at->value; }
int say(int n) { return puts(words[n]); }
double scale(double x) { return x * 112 + 113; }

int code(int n) {
    switch (n) { case 0: return 114; case 1: return 220; case 2: return 117; case 3: return 331; case 4: return 142; }
    return 0;
}

const char *name(int n) {
    switch (n) { case 0: return "north"; case 1: return "east"; case 2: return "south"; case 3: return "west"; }
    return 0;
}
