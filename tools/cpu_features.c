/* Tells __builtin_cpu_supports and target_clones what the CPU can do, in place of Zig's runtime,
   which finds nothing. The names and bits are those of GCC's. Only two features are asked for. */
#ifdef __x86_64__
#include <cpuid.h>

#define OWN __attribute__((visibility("hidden")))
#define HAS(value, bits) (((value) & (bits)) == (bits))
enum { AVX2 = 10, X86_64_V3 = 97, SAVES_YMM = 6 };

OWN struct { unsigned vendor, type, subtype, features; } __cpu_model; /* features 0 to 31 */
OWN unsigned __cpu_features2[3];                                      /* and the others */

static void find_features(void) {
    unsigned a, b, c, d, basic, extended;
    if (!__get_cpuid(1, &a, &b, &basic, &d) || !HAS(basic, bit_OSXSAVE | bit_AVX)) return;
    __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    if (!HAS(a, SAVES_YMM) || !__get_cpuid(0x80000001, &a, &b, &extended, &d)) return;
    if (!__get_cpuid_count(7, 0, &a, &b, &c, &d) || !HAS(b, bit_AVX2)) return;
    __cpu_model.features = 1u << AVX2;
    if (HAS(basic, bit_FMA | bit_F16C | bit_MOVBE) && HAS(b, bit_BMI | bit_BMI2) &&
        HAS(extended, bit_LZCNT))
        __cpu_features2[X86_64_V3 / 32 - 1] = 1u << X86_64_V3 % 32;
}

OWN int __cpu_indicator_init(void) {
    if (!__cpu_model.vendor) {
        find_features();
        __cpu_model.vendor = 1; /* so that it is asked only once */
    }
    return 0;
}
#endif
