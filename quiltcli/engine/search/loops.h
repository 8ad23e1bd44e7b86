/* The search's innermost loops, written so that compilers vectorise them. */
#include <stddef.h>
#include <stdint.h>

#include "hot.h"

/* out = sum over planes of a * conj(b), on interleaved complex numbers. A fixed number of planes
   unrolls into one sweep, which streams from memory faster than one sweep a plane. */
#define SWEEP(real, count, assign)                                                        \
    for (ptrdiff_t i = 0; i < size; i += 2) {                                             \
        real re = 0, re2 = 0, im = 0, im2 = 0;                                            \
        for (int plane = 0; plane < count; plane++) {                                     \
            const real *s = a + plane * size + i, *f = b + plane * size + i;              \
            re += s[0] * f[0], re2 += s[1] * f[1], im += s[1] * f[0], im2 += s[0] * f[1]; \
        }                                                                                 \
        out[i] assign re + re2, out[i + 1] assign im - im2;                               \
    }                                                                                     \
    a += count * size, b += count * size, planes -= count;
#define MULTIPLY(name, real)                                                              \
    HOT static void name(const real *a, const real *b, real *__restrict out,              \
                         ptrdiff_t planes, ptrdiff_t size) {                              \
        if (planes >= 4) { SWEEP(real, 4, =) } else { SWEEP(real, 2, =) }                 \
        while (planes >= 2) { SWEEP(real, 2, +=) }                                        \
        if (planes) { SWEEP(real, 1, +=) }                                                \
    }
MULTIPLY(multiply_single, float)
MULTIPLY(multiply_double, double)

/* 32 bytes of a patch: the wanted values, then a 0/255 mask. */
enum { CHUNK = 32 };

/* Sums of squared differences over chunks. Row y has the chunks from first[y] to first[y + 1],
   and chunk i lies offsets[i] bytes into the source. */
#define SQUARES_ARGUMENTS                                                                 \
    const uint8_t *source, const uint8_t *chunks, const int64_t *offsets,                 \
        const int32_t *first, ptrdiff_t rows, ptrdiff_t stride

/* Reads no further than `room` bytes into the source. */
static int64_t squares_anywhere(SQUARES_ARGUMENTS, int64_t room) {
    int64_t total = 0;
    for (ptrdiff_t y = 0; y < rows; y += stride)
        for (ptrdiff_t i = first[y]; i < first[y + 1]; i++) {
            const uint8_t *a = source + offsets[i], *b = chunks + 2 * CHUNK * i;
            int32_t sum = 0;
#define SUM(count)                                                                        \
    for (int k = 0; k < (count); k++) {                                                   \
        int16_t difference = (int16_t)((a[k] & b[CHUNK + k]) - b[k]);                     \
        sum += difference * difference;                                                   \
    }
            /* The constant count is the one that compilers vectorise. */
            if (offsets[i] + CHUNK <= room) SUM(CHUNK) else SUM(room - offsets[i])
            total += sum;
        }
    return total;
}

#ifdef HAS_AVX2
#include <immintrin.h>

/* Compilers add up the lanes after every chunk; keeping them apart is several times quicker. */
__attribute__((target("avx2"))) static int64_t squares_avx2(SQUARES_ARGUMENTS) {
    const __m256i zero = _mm256_setzero_si256();
    __m256i total = zero;
    for (ptrdiff_t y = 0; y < rows; y += stride) {
        __m256i sum = zero;
        for (ptrdiff_t i = first[y]; i < first[y + 1]; i++) {
            const __m256i *chunk = (const __m256i *)(chunks + 2 * CHUNK * i);
            __m256i a = _mm256_loadu_si256((const __m256i *)(source + offsets[i]));
            __m256i b = _mm256_loadu_si256(chunk);
            a = _mm256_and_si256(a, _mm256_loadu_si256(chunk + 1));
            __m256i gap = _mm256_sub_epi8(_mm256_max_epu8(a, b), _mm256_min_epu8(a, b));
            __m256i low = _mm256_unpacklo_epi8(gap, zero), high = _mm256_unpackhi_epi8(gap, zero);
            sum = _mm256_add_epi32(sum, _mm256_madd_epi16(low, low));
            sum = _mm256_add_epi32(sum, _mm256_madd_epi16(high, high));
        }
        total = _mm256_add_epi64(total, _mm256_unpacklo_epi32(sum, zero));
        total = _mm256_add_epi64(total, _mm256_unpackhi_epi32(sum, zero));
    }
    return total[0] + total[1] + total[2] + total[3];
}
#endif

static inline int64_t masked_squares(SQUARES_ARGUMENTS, int64_t room) {
#ifdef HAS_AVX2
    if (first[rows] && offsets[first[rows] - 1] + CHUNK <= room && HAS_AVX2)
        return squares_avx2(source, chunks, offsets, first, rows, stride);
#endif
    return squares_anywhere(source, chunks, offsets, first, rows, stride, room);
}

/* For each key, a shuffle of the 32-bit integers: no two positions tie. */
static inline uint32_t priority(uint32_t index, uint64_t key) {
    uint32_t x = (index + (uint32_t)key) * 0x9E3779B1u;
    x = (x ^ (x >> 16) ^ (uint32_t)(key >> 32)) * 0x85EBCA6Bu;
    x = (x ^ (x >> 13)) * 0xC2B2AE35u;
    return x ^ (x >> 16);
}

HOT static int count_at_most(const float *values, ptrdiff_t size, float limit) {
    int count = 0;
    for (ptrdiff_t i = 0; i < size; i++) count += values[i] <= limit;
    return count;
}

/* The lowest priority among the indices whose values are at most limit. */
HOT static uint32_t lowest_priority(const float *values, const uint32_t *indices, ptrdiff_t size,
                                    float limit, uint64_t key) {
    uint32_t lowest = UINT32_MAX;
    for (ptrdiff_t i = 0; i < size; i++) {
        uint32_t p = priority(indices[i], key) | ((uint32_t)(values[i] <= limit) - 1);
        lowest = p < lowest ? p : lowest;
    }
    return lowest;
}
