// A catch inside a loop. `g++ -O2 -g1 -S retry.cpp` made retry.s, less its debugging tables.
struct Busy {};
struct Lock { Lock(); ~Lock(); };
int work(int attempt);

int retry(int attempts) {
    for (int attempt = 0; attempt < attempts; attempt++) {
        try {
            Lock lock;
            return work(attempt);
        } catch (const Busy &) {
        }
    }
    return -1;
}
