/* Computed gotos, through a table and through a variable, and a call through a pointer in tail position. */
int threaded(const unsigned char *code) {
    static void *const table[] = {&&stop, &&up, &&down};
    int value = 0;
    goto *table[*code++];
up: value += 3; goto *table[*code++];
down: value ^= 5; goto *table[*code++];
stop: return value;
}

void note(int);

void chosen(int which) {
    void *volatile where = which ? &&one : &&other;
    goto *where;
one: note(1);
other: note(2);
}

int through(int (*function)(int)) { return function(7); }
