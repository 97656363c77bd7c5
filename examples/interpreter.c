/* A tiny interpreter: a loop around a jump table. `gcc -O2 -g1 -S interpreter.c` made interpreter.s, less its debugging tables. */
void fail(const char *why) __attribute__((noreturn));

long interpret(const char *code, long value) {
    long saved = 0;
    for (;;) {
        switch (*code++) {
        case 0: return value;
        case 1: value += *code++; break;
        case 2: value *= saved; break;
        case 3: saved = value; break;
        case 4: if (value != 0) code += *code; else code++; break;
        case 5: while (value > 9) value /= 10; break;
        default: fail("unknown instruction");
        }
    }
}
