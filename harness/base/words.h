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

/* The word's place in a list that has single spaces between its words, or -1. */
static inline int word_place(const char *text, const char *list) {
    for (int place = 0; *text && *list; place++) {
        const char *rest = text;
        for (; *rest && *rest == *list; rest++)
            list++;
        if (!*rest && (*list == ' ' || !*list))
            return place;
        while (*list && *list++ != ' ')
            continue;
    }
    return -1;
}

static inline bool word_is_among(const char *text, const char *list) {
    return word_place(text, list) >= 0;
}

#endif
