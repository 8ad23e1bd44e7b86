/* The search's innermost loops, written so that compilers vectorise them. */
#include <stddef.h>
#include <stdint.h>

/* Where the loader can choose by CPU, each loop is also built for AVX2. */
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define HOT __attribute__((target_clones("arch=x86-64-v3", "default")))
#if __GNUC__ < 12
#undef HOT
#define HOT __attribute__((target_clones("avx2", "default")))
#endif
#else
#define HOT
#endif

/* out = sum over planes of a * conj(b), on interleaved complex numbers.
   Blocks keep the running sum in the first-level cache. */
#define MULTIPLY(name, real)                                                              \
    HOT static void name(const real *a, const real *b, real *__restrict out,              \
                         ptrdiff_t planes, ptrdiff_t size) {                              \
        for (ptrdiff_t start = 0; start < size; start += 1024) {                          \
            ptrdiff_t stop = start + 1024 < size ? start + 1024 : size;                   \
            for (ptrdiff_t i = start; i < stop; i++) out[i] = 0;                          \
            for (ptrdiff_t plane = 0; plane < planes; plane++) {                          \
                const real *s = a + plane * size, *f = b + plane * size;                  \
                for (ptrdiff_t i = start; i < stop; i += 2) {                             \
                    out[i] += s[i] * f[i] + s[i + 1] * f[i + 1];                          \
                    out[i + 1] += s[i + 1] * f[i] - s[i] * f[i + 1];                      \
                }                                                                         \
            }                                                                             \
        }                                                                                 \
    }
MULTIPLY(multiply_single, float)
MULTIPLY(multiply_double, double)

/* Sum of squared differences under a 0/255 mask. spans holds each row's first and end byte. */
HOT static int64_t masked_squares(const uint8_t *source, ptrdiff_t pitch, const uint8_t *wanted,
                                  const uint8_t *mask, const int32_t *spans, ptrdiff_t rows,
                                  ptrdiff_t width, ptrdiff_t stride) {
    int64_t total = 0;
    for (ptrdiff_t row = 0; row < rows; row += stride) {
        const uint8_t *a = source + row * pitch, *b = wanted + row * width, *m = mask + row * width;
        ptrdiff_t end = spans[2 * row + 1];
        /* 32768 squares fit in 31 bits. */
        for (ptrdiff_t start = spans[2 * row]; start < end; start += 32768) {
            ptrdiff_t stop = start + 32768 < end ? start + 32768 : end;
            int32_t sum = 0;
            for (ptrdiff_t i = start; i < stop; i++) {
                int16_t difference = (int16_t)((a[i] & m[i]) - b[i]);
                sum += difference * difference;
            }
            total += sum;
        }
    }
    return total;
}

/* For each key, a shuffle of the 32-bit integers: no two positions tie. */
static inline uint32_t priority(uint32_t index, uint64_t key) {
    uint32_t x = (index + (uint32_t)key) * 0x9E3779B1u;
    x = (x ^ (x >> 16) ^ (uint32_t)(key >> 32)) * 0x85EBCA6Bu;
    x = (x ^ (x >> 13)) * 0xC2B2AE35u;
    return x ^ (x >> 16);
}

/* The index of lowest priority among the values that are at most limit; -1 if none is. */
HOT static ptrdiff_t first_at_most(const float *values, ptrdiff_t size, float limit, uint64_t key) {
    uint32_t best = UINT32_MAX;
    ptrdiff_t block = -1;
    for (ptrdiff_t start = 0; start < size; start += 256) {
        const float *v = values + start;
        int count = size - start < 256 ? (int)(size - start) : 256, any = 0;
        for (int i = 0; i < count; i++) any |= v[i] <= limit;
        if (!any) continue;
        uint32_t lowest = UINT32_MAX;
        for (int i = 0; i < count; i++) {
            uint32_t p = priority((uint32_t)start + i, key) | ((uint32_t)(v[i] <= limit) - 1);
            lowest = p < lowest ? p : lowest;
        }
        if (lowest <= best) best = lowest, block = start;
    }
    while (block >= 0 && priority((uint32_t)block, key) != best && block < size - 1) block++;
    return block;
}
