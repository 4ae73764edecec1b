/* cc library.c $(pkg-config --cflags --libs kav) */
#include <inttypes.h>
#include <kav.h>
#include <stdio.h>

int main(void) {
    const kav_op ops[] = {
        {.f = KAV_WRITE, .value = 1, .start = 0, .finish = 10},
        {.f = KAV_WRITE, .value = 2, .start = 20, .finish = 30},
        {.f = KAV_WRITE, .value = 3, .start = 25, .outcome = KAV_INFO},
        {.f = KAV_READ, .value = 1, .start = 40, .finish = 50},
    };
    kav_options options = {.k = 1};
    kav_error error;
    kav_result *result = kav_check(ops, sizeof ops / sizeof *ops, &options, &error);
    if (!result) {
        fprintf(stderr, "%s\n", error.text);
        return 3;
    }
    printf("%s: least k %" PRIu64 ", gamma %" PRId64 ", witness", kav_verdict_name(result->verdict),
           result->min_k, result->gamma);
    for (size_t i = 0; i < result->witness_count; i++)
        printf(" %" PRIu32, result->witness[i]);
    printf("\n");

    kav_verdict verdict = result->verdict;
    kav_result_free(result);
    return (int)verdict;
}
