/* A six-tap filter at places of a picture that has a margin. The columns are summed first, side by
   side. Every version adds in the same order, so all CPUs give the same bits. */
#include <stddef.h>
#include <stdint.h>

#include "hot.h"

#define SIX(TERM) (((TERM(0) + TERM(1)) + (TERM(2) + TERM(3))) + (TERM(4) + TERM(5)))
#define PLAIN_TERM(n) down[n] * first[n * pitch + k]
#define PLAIN_SUMS(CHANNELS) \
    for (int k = 0; k < 6 * CHANNELS; k++) sums[k] = SIX(PLAIN_TERM);
#define ACROSS(n) across[n] * sums[c + n * channels]

#define LOOP(NAME, TYPE, REAL, CHANNELS, SUMS, ROUNDING)                                       \
    void NAME##CHANNELS(const TYPE *image, ptrdiff_t pitch, const int32_t *places,             \
                        ptrdiff_t count, const float *table, REAL low, REAL high, TYPE *out) { \
        const int channels = CHANNELS;                                                         \
        for (ptrdiff_t i = 0; i < count; i++, out += CHANNELS) {                               \
            if (places[2 * i] < 0) continue;                                                   \
            int32_t y = places[2 * i] + 128, x = places[2 * i + 1] + 128;                      \
            const float *down = table + 8 * (y & 255), *across = table + 8 * (x & 255);        \
            const TYPE *first = image + (y >> 8) * pitch + (x >> 8) * CHANNELS;                \
            REAL sums[24];                                                                     \
            SUMS(CHANNELS)                                                                     \
            for (int c = 0; c < CHANNELS; c++) {                                               \
                REAL value = SIX(ACROSS);                                                      \
                value = low > value ? low : value;                                             \
                out[c] = (TYPE)((high < value ? high : value) + ROUNDING);                     \
            }                                                                                  \
        }                                                                                      \
    }

#define LANCZOS(KIND, NAME, TYPE, REAL, SUMS, ROUNDING)                                          \
    KIND LOOP(NAME, TYPE, REAL, 1, SUMS, ROUNDING) KIND LOOP(NAME, TYPE, REAL, 2, SUMS, ROUNDING) \
    KIND LOOP(NAME, TYPE, REAL, 3, SUMS, ROUNDING) KIND LOOP(NAME, TYPE, REAL, 4, SUMS, ROUNDING) \
    static void NAME(int channels, const void *image, ptrdiff_t pitch, const int32_t *places,    \
                     ptrdiff_t count, const float *table, double low, double high, void *out) {  \
        (channels == 1 ? NAME##1 : channels == 2 ? NAME##2 : channels == 3 ? NAME##3 : NAME##4)( \
            (const TYPE *)image, pitch, places, count, table, (REAL)low, (REAL)high, (TYPE *)out); \
    }

LANCZOS(static, plain_byte, uint8_t, float, PLAIN_SUMS, 0.5f)
LANCZOS(static, plain_short, uint16_t, float, PLAIN_SUMS, 0.5f)
LANCZOS(static, lanczos_float, float, float, PLAIN_SUMS, 0)
LANCZOS(static, lanczos_double, double, double, PLAIN_SUMS, 0)

/* Compilers do not vectorise so short a run of integers by themselves. */
#ifdef HAS_AVX2
#include <immintrin.h>
#define WIDE __attribute__((target("avx2"))) static
#define AT(n) (const __m128i *)(first + n * pitch + k)
#define EIGHT(n) (sizeof *first == 1 ? _mm256_cvtepu8_epi32(_mm_loadl_epi64(AT(n))) \
                                     : _mm256_cvtepu16_epi32(_mm_loadu_si128(AT(n))))
#define WIDE_TERM(n) _mm256_set1_ps(down[n]) * _mm256_cvtepi32_ps(EIGHT(n))
#define WIDE_SUMS(CHANNELS) \
    for (int k = 0; k < 6 * CHANNELS; k += 8) _mm256_storeu_ps(sums + k, SIX(WIDE_TERM));
LANCZOS(WIDE, wide_byte, uint8_t, float, WIDE_SUMS, 0.5f)
LANCZOS(WIDE, wide_short, uint16_t, float, WIDE_SUMS, 0.5f)
#define BY_CPU(TYPE) (HAS_AVX2 ? wide_##TYPE : plain_##TYPE)
#else
#define BY_CPU(TYPE) plain_##TYPE
#endif
#define lanczos_byte BY_CPU(byte)
#define lanczos_short BY_CPU(short)
