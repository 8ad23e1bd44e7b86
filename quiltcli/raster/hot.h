/* On x86-64 each HOT loop is also built for AVX2, and the CPU chooses as the kernel loads.
   GCC needs glibc for that, and clang either glibc or Windows. */
#include <stdint.h> /* which tells whether this is glibc */

#if defined(__x86_64__) && defined(__GNUC__)
#define HAS_AVX2 (__builtin_cpu_init(), __builtin_cpu_supports("avx2"))
#endif

#ifdef HAS_AVX2
#define USES_AVX2 HAS_AVX2
#else
#define USES_AVX2 0
#endif

#if !defined(HAS_AVX2)
#define HOT
#elif defined(__clang__) && __clang_major__ >= 18 && (defined(__GLIBC__) || defined(_WIN32))
#define HOT __attribute__((target_clones("arch=x86-64-v3", "default")))
#elif defined(__clang__) || !defined(__GLIBC__)
#define HOT
#elif __GNUC__ >= 12
#define HOT __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define HOT __attribute__((target_clones("avx2", "default")))
#endif
