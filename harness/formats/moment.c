#include "harness/formats/moment.h"

#include "checkers/support/numbers.h"
#include "harness/base/units.h"

#include <ctype.h>
#include <time.h>

typedef struct {
    const char *at, *end;
} cursor;

static bool accept(cursor *c, const char *any_of) {
    bool found = c->at < c->end && *c->at && strchr(any_of, *c->at);
    c->at += found;
    return found;
}

static bool at_digit(const cursor *c) {
    return c->at < c->end && isdigit((unsigned char)*c->at);
}

static bool fixed_digits(cursor *c, int count, int most, int *number) {
    for (*number = 0; count > 0 && at_digit(c); count--)
        *number = *number * 10 + *c->at++ - '0';
    return count == 0 && *number <= most;
}

static int32_t fraction(cursor *c) {
    int32_t billionths = 0;
    for (int32_t place = 100000000; at_digit(c); place /= 10)
        billionths += place * (*c->at++ - '0');
    return billionths;
}

/* Seconds east of UTC. */
static bool parse_zone(cursor *c, int *offset) {
    int hours = 0, minutes = 0;
    accept(c, " ");
    bool west = c->at < c->end && *c->at == '-';
    if (accept(c, "+-")) {
        if (!fixed_digits(c, 2, 23, &hours) ||
            ((accept(c, ":") || at_digit(c)) && !fixed_digits(c, 2, 59, &minutes)))
            return false;
    } else if (c->end - c->at == 3 && memcmp(c->at, "UTC", 3) == 0) {
        c->at += 3;
    } else {
        accept(c, "Zz");
    }
    *offset = (west ? -60 : 60) * (60 * hours + minutes);
    return c->at == c->end;
}

static bool parse_calendar(cursor c, moment *out) {
    struct tm t = {0};
    int day, offset;
    if (!fixed_digits(&c, 4, 2095, &t.tm_year) || t.tm_year < 1850)
        return false;
    bool extended = accept(&c, "-");
    if (!fixed_digits(&c, 2, 12, &t.tm_mon) || t.tm_mon == 0 || accept(&c, "-") != extended ||
        !fixed_digits(&c, 2, 31, &day) || !accept(&c, "Tt ") ||
        !fixed_digits(&c, 2, 23, &t.tm_hour) || accept(&c, ":") != extended ||
        !fixed_digits(&c, 2, 59, &t.tm_min) ||
        ((accept(&c, ":") || at_digit(&c)) && !fixed_digits(&c, 2, 60, &t.tm_sec)))
        return false;
    int32_t billionths = accept(&c, ".,") ? fraction(&c) : 0;
    if (!parse_zone(&c, &offset))
        return false;
    int seconds = t.tm_sec;
    t.tm_sec = 0;
    t.tm_year -= 1900;
    t.tm_mon--;
    t.tm_mday = day;
    int64_t since_1970 = timegm(&t) + seconds - offset;
    *out = (moment){.whole = since_1970 * SECOND + billionths, .kind = TIME_CALENDAR};
    return t.tm_mday == day;
}

static bool parse_decimal(cursor c, moment *out) {
    bool negative = c.at < c.end && *c.at == '-';
    accept(&c, "+-");
    const unsigned __int128 too_large = (unsigned __int128)INT64_MAX * SECOND;
    unsigned __int128 digits = 0;
    int shift = 9, count = 0; /* the number is digits * 10^shift billionths */
    for (bool marked = false; at_digit(&c) || (!marked && (marked = accept(&c, ".,")));) {
        if (!at_digit(&c))
            break;
        bool room = digits < too_large;
        digits = room ? digits * 10 + (unsigned)(*c.at - '0') : digits;
        shift += marked ? -room : !room;
        c.at++;
        count++;
    }
    if (accept(&c, "eE")) {
        int sign = c.at < c.end && *c.at == '-' ? -1 : 1, exponent;
        accept(&c, "+-");
        if (!at_digit(&c) || !fixed_digits(&c, (int)MIN(c.end - c.at, 3), 999, &exponent))
            return false;
        shift += sign * exponent;
    }
    for (; shift > 0 && digits < too_large; shift--)
        digits *= 10;
    for (; shift < 0; shift++)
        digits /= 10;
    digits = MIN(digits, too_large);
    int32_t sign = negative ? -1 : 1;
    *out =
        (moment){sign * (int64_t)(digits / SECOND), sign * (int32_t)(digits % SECOND), TIME_NUMBER};
    return count > 0 && c.at == c.end;
}

bool moment_parse(const char *text, size_t length, moment *out) {
    cursor c = {text, text + length};
    return length < 100 && (parse_decimal(c, out) || parse_calendar(c, out));
}

int64_t time_unit_parse(const char *name) {
    static const struct {
        int64_t nanoseconds;
        const char *names[5];
    } units[] = {
        {1, {"ns", "nanos", "nanoseconds", "nsec"}},
        {MICROSECOND, {"us", "micros", "microseconds", "usec", "\xc2\xb5s"}},
        {MILLISECOND, {"ms", "millis", "milliseconds", "msec"}},
        {SECOND, {"s", "sec", "secs", "seconds"}},
    };
    for (size_t i = 0; i < COUNT_OF(units); i++)
        for (size_t j = 0; j < COUNT_OF(units[i].names) && units[i].names[j]; j++)
            if (strcmp(name, units[i].names[j]) == 0)
                return units[i].nanoseconds;
    return 0;
}
