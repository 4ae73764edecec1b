/* A growing array of any type. Start from {0}, and free `items`. */
#ifndef BASE_LIST_H
#define BASE_LIST_H

#include "harness/base/memory.h"

#include <stdbool.h>
#include <stdint.h>

// NOLINTBEGIN(bugprone-macro-parentheses,bugprone-sizeof-expression): these take types and names
#define LIST(type)                                                                                 \
    struct {                                                                                       \
        type *items;                                                                               \
        size_t count, capacity;                                                                    \
    }

/* The place of a new last item, which is not yet set. `list` must have no side effect. */
#define LIST_ADD(list)                                                                             \
    ((list).items =                                                                                \
         memory_reserve((list).items, &(list).capacity, (list).count + 1, sizeof *(list).items),   \
     &(list).items[(list).count++])

/* `item` points to each in turn. */
#define LIST_EACH(item, list)                                                                      \
    for (__typeof__(*(list).items) *item = (list).items;                                           \
         item && item < (list).items + (list).count; item++)

#define LIST_SORT(list, compare)                                                                   \
    ((list).count > 1 ? qsort((list).items, (list).count, sizeof *(list).items, compare) : (void)0)
// NOLINTEND(bugprone-macro-parentheses,bugprone-sizeof-expression)

typedef LIST(int64_t) integer_list;
typedef LIST(char *) text_list;

/* Adds a sentence, unless it is there already. */
void text_list_say(text_list *self, const char *format, ...) __attribute__((format(printf, 2, 3)));
bool text_list_has(const text_list *self, const char *text);
void text_list_free(text_list *self);

#endif
