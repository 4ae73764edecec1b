#include "harness/base/units.h"

#include "checkers/support/numbers.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef struct {
    const char *name;
    int64_t factor;
} unit;

static const unit time_units[] = {{"h", 3600 * SECOND}, {"m", 60 * SECOND},  {"s", SECOND},
                                  {"ms", MILLISECOND},  {"us", MICROSECOND}, {"ns", 1}};
static const unit size_units[] = {
    {"", 1},           {"B", 1},         {"K", 1L << 10},   {"KB", 1L << 10}, {"KiB", 1L << 10},
    {"M", 1L << 20},   {"MB", 1L << 20}, {"MiB", 1L << 20}, {"G", 1L << 30},  {"GB", 1L << 30},
    {"GiB", 1L << 30}, {"T", 1L << 40},  {"TB", 1L << 40},  {"TiB", 1L << 40}};

/* Reads a leading decimal number, and returns what follows it, or NULL. */
static const char *leading_number(const char *text, long double *number) {
    text += strspn(text, " ");
    if (!(isdigit((unsigned char)*text) || *text == '.') || strpbrk(text, "xX"))
        return NULL;
    char *end;
    *number = strtold(text, &end);
    return end == text || *number > 1e300L ? NULL : end + strspn(end, " ");
}

static bool parse_scaled(const char *text, const unit *units, size_t count, int64_t *result) {
    long double number;
    const char *rest = leading_number(text, &number);
    if (!rest)
        return false;
    size_t length = strlen(rest);
    while (length > 0 && rest[length - 1] == ' ')
        length--;
    for (size_t i = 0; i < count; i++) {
        bool named = strlen(units[i].name) == length && !strncasecmp(rest, units[i].name, length);
        long double scaled = number * units[i].factor;
        if ((named || (length == 0 && number == 0)) && scaled <= KAV_MAX_TIME) {
            *result = llroundl(scaled);
            return true;
        }
    }
    return false;
}

bool units_parse_integer(const char *text, int64_t *number, kav_error *error) {
    char *end;
    errno = 0;
    *number = strtoll(text, &end, 10);
    if (end == text || end[strspn(end, " ")] || *number < 0)
        return error_set(error, "\"%.60s\" is not a whole number of 0 or more", text);
    return errno == 0 || error_set(error, "\"%.60s\" is too large", text);
}

bool units_parse_number(const char *text, double *number, kav_error *error) {
    long double parsed;
    const char *rest = leading_number(text, &parsed);
    if (!rest || *rest)
        return error_set(error, "\"%.60s\" is not a number of 0 or more", text);
    *number = (double)parsed;
    return true;
}

bool units_parse_share(const char *text, double *share, kav_error *error) {
    long double parsed;
    const char *rest = leading_number(text, &parsed);
    if (rest && *rest == '%') {
        parsed /= 100;
        rest++;
    }
    if (!rest || *rest || parsed > 1)
        return error_set(error, "\"%.60s\" is not a share from 0 to 1, such as 0.05 or 5%%", text);
    *share = (double)parsed;
    return true;
}

bool units_parse_duration(const char *text, int64_t *nanoseconds, kav_error *error) {
    return parse_scaled(text, time_units, COUNT_OF(time_units), nanoseconds) ||
           error_set(error, "\"%.60s\" is not a duration such as 250us, 20ms, 30s, 5m or 2h", text);
}

bool units_parse_size(const char *text, int64_t *bytes, kav_error *error) {
    return parse_scaled(text, size_units, COUNT_OF(size_units), bytes) ||
           error_set(error, "\"%.60s\" is not a size such as 4096, 64K, 512M or 2G", text);
}

bool units_parse_part(const char *text, uint32_t most, uint32_t *index, uint32_t *count,
                      kav_error *error) {
    char *end;
    long long first = strtoll(text, &end, 10), total = *end == '/' ? strtoll(end + 1, &end, 10) : 0;
    if (*end || first < 1 || first > total || total > most)
        return error_set(error, "\"%.60s\" is not I/N, with I from 1 to N and N at most %s", text,
                         units_count(most).text);
    *index = (uint32_t)first - 1;
    *count = (uint32_t)total;
    return true;
}

short_text units_count(int64_t number) {
    char digits[24];
    int length = snprintf(digits, sizeof digits, "%" PRId64, number);
    short_text out = {{0}};
    for (int i = 0, at = 0; i < length; i++) {
        if (i > (number < 0) && (length - i) % 3 == 0)
            out.text[at++] = ',';
        out.text[at++] = digits[i];
    }
    return out;
}

short_text units_share(double share) {
    short_text out;
    double percent = 100 * share;
    /* Rounding must not turn "almost all" into "all". */
    if (percent > 99.9 && percent < 100)
        snprintf(out.text, sizeof out.text, "%.7g%%", floor(percent * 1000) / 1000);
    else if (percent > 0 && percent < 0.0001)
        snprintf(out.text, sizeof out.text, "<0.0001%%");
    else
        snprintf(out.text, sizeof out.text, "%.3g%%", percent);
    return out;
}

short_text units_duration(int64_t nanoseconds) {
    size_t i = 0;
    double size = fabs((double)nanoseconds);
    /* Up to two minutes read better in seconds, and up to two hours in minutes. */
    while (time_units[i].factor > 1 && size < (double)time_units[i].factor * (i < 2 ? 2 : 0.9995))
        i++;
    double scaled = (double)nanoseconds / (double)time_units[i].factor;
    short_text out;
    snprintf(out.text, sizeof out.text, fabs(scaled) < 100 ? "%.3g%s" : "%.0f%s", scaled,
             nanoseconds == 0 ? "" : time_units[i].name);
    return out;
}

short_text units_duration_exact(int64_t nanoseconds) {
    size_t i = nanoseconds == 0 ? 2 : 0;
    while (nanoseconds % time_units[i].factor != 0)
        i++;
    short_text out;
    snprintf(out.text, sizeof out.text, "%" PRId64 "%s", nanoseconds / time_units[i].factor,
             time_units[i].name);
    return out;
}
