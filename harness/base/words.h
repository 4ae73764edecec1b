/* Comparing short words without regard to letter case or stray spaces. */
#ifndef BASE_WORDS_H
#define BASE_WORDS_H

#include <ctype.h>
#include <stdbool.h>
#include <string.h>

typedef struct {
    char text[32]; /* empty if the word was too long to be one that kav knows */
} word;

/* In lower case, without spaces or colons; with `bare`, without any punctuation. */
static inline word word_fold(const char *text, size_t length, bool bare) {
    word out = {{0}};
    for (size_t i = 0, used = 0; i < length; i++) {
        unsigned char c = (unsigned char)text[i];
        if (c == 0xc2 && i + 1 < length && text[i + 1] == '\xa0')
            i++; /* a no-break space */
        else if (c == '\0' || used == sizeof out.text - 1)
            return (word){{0}};
        else if (c > ' ' && c != ':' && !(bare && ispunct(c)))
            out.text[used++] = (char)(c >= 'A' && c <= 'Z' ? c + 'a' - 'A' : c);
    }
    return out;
}

/* `list` has single spaces between its words. */
static inline bool word_is_among(const char *text, const char *list) {
    size_t length = strlen(text);
    for (const char *at = list; length > 0 && (at = strstr(at, text)); at++)
        if ((at == list || at[-1] == ' ') && (at[length] == ' ' || at[length] == '\0'))
            return true;
    return false;
}

#endif
