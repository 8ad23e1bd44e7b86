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
