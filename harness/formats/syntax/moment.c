#include "harness/formats/syntax/moment.h"

#include "checkers/support/numbers.h"
#include "harness/base/units.h"
#include "harness/base/words.h"

#include <time.h>

typedef struct {
    const char *at, *end;
} cursor;

static inline bool accept(cursor *c, const char *any_of) {
    bool found = false;
    for (; *any_of && c->at < c->end; any_of++)
        found |= *c->at == *any_of;
    c->at += found;
    return found;
}

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static bool at_digit(const cursor *c) {
    return c->at < c->end && is_digit(*c->at);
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

/* From 1970 to the first of the month. timegm() takes a lock, which the readers' threads would
 * queue for. Years are counted from March, so that a leap day comes last. */
static int64_t days_before(int year, int month) {
    year -= month <= 2;
    int in_year = (153 * ((month + 9) % 12) + 2) / 5;
    return 365L * year + year / 4 - year / 100 + year / 400 + in_year - 719468;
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
    int64_t days = days_before(t.tm_year, t.tm_mon) + day - 1;
    int64_t since_1970 = ((days * 24 + t.tm_hour) * 60 + t.tm_min) * 60 + t.tm_sec - offset;
    *out = (moment){.whole = since_1970 * SECOND + billionths, .kind = TIME_CALENDAR};
    return day > 0 && days < days_before(t.tm_year + t.tm_mon / 12, t.tm_mon % 12 + 1);
}

/* Up to 18 digits, and perhaps a fraction. Nearly all numbers are such, and need no wide sums. */
static bool parse_short_decimal(cursor c, moment *out) {
    const char *start = c.at;
    int64_t whole = 0;
    while (at_digit(&c) && c.at - start < 18)
        whole = whole * 10 + (*c.at++ - '0');
    *out = (moment){whole, c.at > start && accept(&c, ".,") ? fraction(&c) : 0, TIME_NUMBER};
    return c.at > start && c.at == c.end;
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
    return length < 100 &&
           (parse_short_decimal(c, out) || parse_calendar(c, out) || parse_decimal(c, out));
}

bool moment_is_never(span text) {
    if (text.length > 0 && is_digit(text.text[0]))
        return span_starts_with(text, "0001-01-01T00:00:00");
    return text.length == 0 || word_is_among(word_fold(text.text, text.length, true).text,
                                             "inf infinity never null nil none nan na");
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
