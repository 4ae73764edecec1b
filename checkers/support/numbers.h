/* Small arithmetic that C lacks. MIN and MAX come from <sys/param.h>. */
#ifndef KAV_SUPPORT_NUMBERS_H
#define KAV_SUPPORT_NUMBERS_H

#include <stdint.h>
#include <sys/param.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* A bijection that spreads every input bit over the output: the finaliser of SplitMix64. */
static inline uint64_t scramble(uint64_t x) {
    x = (x ^ x >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    x = (x ^ x >> 27) * UINT64_C(0x94d049bb133111eb);
    return x ^ x >> 31;
}

#endif
