/* The embedded store's simulated nodes. */
#include "harness/faults/ways/way.h"

#include <assert.h>

static const struct {
    effect wanted;
    store_effect simulated;
} meanings[] = {{EFFECT_PAUSE, STORE_PAUSE}, {EFFECT_KILL, STORE_DOWN}, {EFFECT_WIPE, STORE_WIPE},
                {EFFECT_CLOCK, STORE_CLOCK}, {EFFECT_HOLD, STORE_CUT},  {EFFECT_DELAY, STORE_DELAY},
                {EFFECT_RESET, STORE_RESET}};

static bool impose(site *where, deed *what, kav_error *error) {
    (void)error;
    bool on_links = deed_has(what, EFFECTS_ON_LINKS);
    size_t used = 0;
    for (size_t i = 0; i < COUNT_OF(meanings); i++)
        for (size_t pair = 0; deed_has(what, meanings[i].wanted) && pair < (on_links ? 2 : 1);
             pair++) {
            store_fault added = {.effect = meanings[i].simulated,
                                 .nodes =
                                     (uint32_t)(on_links ? what->links[pair].from : what->nodes),
                                 .to = (uint32_t)what->links[pair].to,
                                 .by = what->sizes.by,
                                 .jitter = what->sizes.jitter,
                                 .ramp = what->sizes.ramp};
            assert(used < COUNT_OF(what->handles));
            what->handles[used++] = store_impose(where->embedded, &added);
        }
    return true;
}

static bool lift(site *where, deed *what, kav_error *error) {
    (void)error;
    for (size_t i = 0; i < COUNT_OF(what->handles) && what->handles[i]; i++)
        store_lift(where->embedded, what->handles[i]);
    return true;
}

const way embedded_way = {.impose = impose, .lift = lift};
