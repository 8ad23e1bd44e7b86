/* A six-tap filter at one place of a picture that has a margin. The columns are summed first, side
   by side, which the compiler turns into vector code. */
#include <stddef.h>
#include <stdint.h>
#include "hot.h"

#define LANCZOS_OF(NAME, TYPE, REAL, CHANNELS, LANES, ROUNDING)                                   \
    HOT static void NAME##CHANNELS(const TYPE *image, ptrdiff_t pitch, const int32_t *places,      \
                                   ptrdiff_t count, const float *table, REAL low, REAL high,       \
                                   TYPE *out) {                                                    \
        for (ptrdiff_t i = 0; i < count; i++, out += CHANNELS) {                                   \
            if (places[2 * i] < 0) continue;                                                       \
            int32_t y = places[2 * i] + 128, x = places[2 * i + 1] + 128;                          \
            const float *down = table + 8 * (y & 255), *across = table + 8 * (x & 255);            \
            const TYPE *first = image + (y >> 8) * pitch + (x >> 8) * CHANNELS;                    \
            REAL sums[LANES];                                                                      \
            for (int k = 0; k < LANES; k++)                                                        \
                sums[k] = (down[0] * first[k] + down[1] * first[pitch + k]) +                      \
                          (down[2] * first[2 * pitch + k] + down[3] * first[3 * pitch + k]) +      \
                          (down[4] * first[4 * pitch + k] + down[5] * first[5 * pitch + k]);       \
            for (int c = 0; c < CHANNELS; c++) {                                                   \
                const REAL *s = sums + c;                                                          \
                REAL value = (across[0] * s[0] + across[1] * s[CHANNELS]) +                        \
                             (across[2] * s[2 * CHANNELS] + across[3] * s[3 * CHANNELS]) +         \
                             (across[4] * s[4 * CHANNELS] + across[5] * s[5 * CHANNELS]);          \
                out[c] = (TYPE)((value < low ? low : value > high ? high : value) + ROUNDING);     \
            }                                                                                      \
        }                                                                                          \
    }

#define LANCZOS(NAME, TYPE, REAL, ROUNDING)                                                        \
    LANCZOS_OF(NAME, TYPE, REAL, 1, 8, ROUNDING)                                                   \
    LANCZOS_OF(NAME, TYPE, REAL, 2, 16, ROUNDING)                                                  \
    LANCZOS_OF(NAME, TYPE, REAL, 3, 24, ROUNDING)                                                  \
    LANCZOS_OF(NAME, TYPE, REAL, 4, 24, ROUNDING)                                                  \
    static void NAME(int channels, const void *image, ptrdiff_t pitch, const int32_t *places,      \
                     ptrdiff_t count, const float *table, double low, double high, void *out) {    \
        (channels == 1 ? NAME##1 : channels == 2 ? NAME##2 : channels == 3 ? NAME##3 : NAME##4)(   \
            (const TYPE *)image, pitch, places, count, table, (REAL)low, (REAL)high, (TYPE *)out); \
    }

LANCZOS(lanczos_byte, uint8_t, float, 0.5f)
LANCZOS(lanczos_short, uint16_t, float, 0.5f)
LANCZOS(lanczos_float, float, float, 0)
LANCZOS(lanczos_double, double, double, 0)
