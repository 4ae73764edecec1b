#include "harness/hunt/guide.h"

#include "checkers/support/numbers.h"
#include "harness/hunt/draw.h"

/* Errors are the store's own text, of which there may be no end. */
enum { MOST_LEADS = 200 };

/* Blind draws compete as a lead of this interest, and never get less than their share. */
#define BLIND_INTEREST 50.0
#define BLIND_SHARE 0.25
/* A smaller gain may be noise. */
#define BETTER 1.15
/* Of an endured step, until it has been paired with every kind. */
#define PAIRING_INTEREST 40.0

// clang-format off
static const schema lead_schema = SCHEMA_STRUCT(lead,
    MEMBER(lead, seen, "", sign_schema),
    MEMBER(lead, plan, "plan", trial_plan_schema),
    MEMBER(lead, tries, "tries", schema_integer),
    MEMBER(lead, pairs_left, "pairs_left", schema_integer));
const schema leads_schema = SCHEMA_LIST(lead_schema);
// clang-format on

static lead *lead_for(leads *self, const sign *seen) {
    LIST_EACH (one, *self)
        if (strcmp(one->seen.text, seen->text) == 0)
            return one;
    if (self->count >= MOST_LEADS)
        return NULL;
    lead *added = LIST_ADD(*self);
    *added = (lead){.seen = {string_copy(seen->text), .size = -1, .interest = seen->interest}};
    return added;
}

void guide_learn(leads *self, const trial_plan *plan, const playback *played, const menu *choices) {
    LIST_EACH (one, played->signs) {
        lead *kept = lead_for(self, one);
        if (!kept)
            continue;
        drawn_episode shown = plan->episodes[one->episode];
        if (one->interest == ENDURED) {
            shown.steps[0] = shown.steps[one->step];
            shown.step_count = 1;
        }
        bool better = (double)one->size > BETTER * (double)kept->seen.size;
        /* Taking an equal lets the rest of the plan drift, so that its variations are new ones. */
        bool equal = BETTER * (double)one->size >= (double)kept->seen.size &&
                     shown.step_count <= kept->plan.episodes[0].step_count;
        if (!better && !equal)
            continue;
        if (one->interest == ENDURED && kept->seen.size < 0)
            kept->pairs_left = draw_pair_count(choices);
        kept->plan = *plan;
        kept->plan.episodes[0] = shown;
        kept->plan.episode_count = 1;
        kept->seen.size = MAX(kept->seen.size, one->size);
        kept->tries = better ? 0 : kept->tries;
    }
}

/* Among signs of one interest, a small one is probably noise. */
static double weight_of(const lead *self, const leads *all) {
    if (self->pairs_left > 0)
        return PAIRING_INTEREST;
    int64_t largest = 1;
    LIST_EACH (other, *all)
        if (other->seen.interest == self->seen.interest)
            largest = MAX(largest, other->seen.size);
    double share = self->seen.size > 0 ? (double)self->seen.size / (double)largest : 1;
    return sqrt(share) * (double)self->seen.interest / sqrt((double)self->tries + 1);
}

lead *guide_choose(leads *self, rng *random) {
    lead *chosen = NULL;
    double total = 0;
    LIST_EACH (one, *self) {
        double weight = weight_of(one, self);
        if (rng_chance(random, weight / (total += weight)))
            chosen = one;
    }
    if (!chosen || rng_chance(random, MAX(BLIND_SHARE, BLIND_INTEREST / (BLIND_INTEREST + total))))
        return NULL;
    chosen->tries++;
    return chosen;
}
