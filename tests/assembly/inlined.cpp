// The tests of debug information hold the inlined calls in this to llvm-symbolizer.
static inline int twice(int n) { return 2 * n + 1; }

template <class T> static inline T total(const T *items, int count) {
    T sum = 0;
    for (int i = 0; i < count; i++) sum += twice(items[i]) ^ sum;
    return sum;
}

__attribute__((noinline)) static long hidden(const long *items, int count) { return total(items, count) * 3; }

extern "C" long both(const int *small, const long *large, int count) {
    if (count < 0) return hidden(large, -count);
    return total(small, count) + twice(total(large, count));
}
