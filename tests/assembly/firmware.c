// A program for a Cortex-M, whose table of vectors is at address zero and whose constants follow its code.
#define PORT (*(volatile unsigned *)0x40020014)
unsigned ticks;

__attribute__((noinline)) static void say(const char *text) {
    while (*text) PORT = *text++;
}

__attribute__((noinline)) static void obey(unsigned command) {
    switch (command) {
    case 0: say("stop"); break;
    case 1: PORT = 1000; break;
    case 2: ticks = 0; break;
    case 3: PORT = ticks * 0x12345678; break;
    case 4: say("again"); ticks--; break;
    }
}

void tick(void) { ticks++; }

void reset(void) {
    for (;;) obey(PORT);
}

__attribute__((section(".vectors"), used)) static void (*const vectors[])(void) = {(void (*)(void))0x20001000, reset, tick, 0, tick};
