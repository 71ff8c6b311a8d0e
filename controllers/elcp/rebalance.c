#include "controllers/elcp/rebalance.h"

#include <string.h>

#include "base/util.h"

/* A mark may be out of date, so after limiting this many steps it is tried again. One that holds an edge
 * still, next to a single heavy client, is trusted for longer. */
enum { USES_BEFORE_RETRY = 6, WAITS_BEFORE_RETRY = 60 };

/* Shares that differ by less than this part of all the load are taken to agree. */
static const double NOISE = 0.1;

/* One edge of the busiest range, seen from outside in. */
struct side {
    uint64_t edge;
    bool is_lower;
    double share_below; /* of all the load, below the edge */
    double wanted;      /* the share that should cross it */
};

/* What giving away so many addresses is expected to shed. */
struct step {
    uint64_t addresses;
    double share;
    struct elcp_mark *mark; /* or NULL */
};

static bool find_overloaded(const struct elcp_config *config, const uint64_t *packets, size_t *busiest) {
    double most = 0, least = 0;
    for (size_t i = 0; i < config->count; i++) {
        double load = (double)packets[i] / (double)config->servers[i].weight;
        if (i == 0 || load < least)
            least = load;
        if (load > most) {
            most = load;
            *busiest = i;
        }
    }
    /* Even weights differ in their last digit, which must not decide whether a load is twice another. */
    return most > 0 && most >= 2 * least * (1 - 1e-5);
}

/* Drops the marks that an edge is on again, or that the new shares contradict. If one that was being relied
 * on proves wrong, the load has changed, and all go. */
static void revise_marks(struct elcp_rebalancer *rebalancer, const struct elcp_partition *partition,
                         const double *below) {
    size_t kept = 0;
    for (size_t i = 0; i < rebalancer->marks_count; i++) {
        struct elcp_mark mark = rebalancer->marks[i];
        size_t range = 0;
        while (partition->edges[range + 1] <= mark.address)
            range++;
        bool is_on_edge = mark.address == partition->edges[range];
        double least = below[range], most = below[is_on_edge ? range : range + 1];
        bool agrees = mark.share_below > least - NOISE && mark.share_below < most + NOISE;
        if (!agrees && is_on_edge && mark.uses) {
            kept = 0;
            break;
        }
        mark.share_below = MIN(MAX(mark.share_below, least), most);
        if (agrees && !is_on_edge)
            rebalancer->marks[kept++] = mark;
    }
    rebalancer->marks_count = kept;
}

static void add_mark(struct elcp_rebalancer *rebalancer, const struct side *side) {
    if (rebalancer->marks_count == ELCP_MOST_MARKS)
        memmove(rebalancer->marks, rebalancer->marks + 1,
                --rebalancer->marks_count * sizeof *rebalancer->marks);
    rebalancer->marks[rebalancer->marks_count++] = (struct elcp_mark){side->edge, side->share_below, 0};
}

/* A mark behind the edge wraps round to more addresses than any range has. */
static struct step step_to(struct elcp_mark *mark, const struct side *side) {
    return side->is_lower
               ? (struct step){mark->address - side->edge, mark->share_below - side->share_below, mark}
               : (struct step){side->edge - mark->address, side->share_below - mark->share_below, mark};
}

static bool is_due_for_retry(struct elcp_mark *mark, unsigned limit) {
    return mark && ++mark->uses > limit;
}

/* How many addresses to give. `far` starts as the whole range. */
static uint64_t choose_step(struct elcp_rebalancer *rebalancer, const struct side *side, struct step far) {
    struct step near = {0};
    for (size_t i = 0; i < rebalancer->marks_count; i++) {
        struct step step = step_to(&rebalancer->marks[i], side);
        if (step.share >= side->wanted && step.addresses < far.addresses)
            far = step;
    }
    for (size_t i = 0; i < rebalancer->marks_count; i++) {
        struct step step = step_to(&rebalancer->marks[i], side);
        if (step.addresses > near.addresses && step.addresses < far.addresses)
            near = step;
    }
    uint64_t gap = far.addresses - near.addresses;
    double part = (side->wanted - near.share) / (far.share - near.share);
    if (gap == 1)
        return part > 0.5 || is_due_for_retry(far.mark, WAITS_BEFORE_RETRY) ? far.addresses : near.addresses;
    if (is_due_for_retry(far.mark, USES_BEFORE_RETRY))
        return far.addresses;
    /* Halfway between a random point and the one that would be right if the load were spread evenly. */
    part = (part + elcp_random_fraction(&rebalancer->random)) / 2;
    return near.addresses + MAX((uint64_t)(part * (double)gap), 1);
}

static void plan_move(struct elcp_rebalancer *rebalancer, const struct elcp_config *config,
                      const struct elcp_partition *partition, const double *below, struct elcp_move *move) {
    size_t range = move->busiest;
    uint64_t weight_below = 0;
    for (size_t i = 0; i < range; i++)
        weight_below += config->servers[i].weight;
    double weight = (double)config->servers[range].weight / (double)config->total_weight;
    struct step whole = {partition->edges[range + 1] - partition->edges[range],
                         below[range + 1] - below[range], NULL};
    double excess = whole.share - weight;
    double lack_below = (double)weight_below / (double)config->total_weight - below[range];
    double down = range + 1 == partition->count ? excess : MIN(MAX(lack_below, 0), excess);
    struct side lower = {partition->edges[range], true, below[range], down};
    struct side upper = {partition->edges[range + 1], false, below[range + 1], excess - down};

    /* A side that lacks little is left alone, since any step would do it more harm than good. */
    uint64_t steps[] = {lower.wanted > excess / 4 ? choose_step(rebalancer, &lower, whole) : 0,
                        upper.wanted > excess / 4 ? choose_step(rebalancer, &upper, whole) : 0};
    move->given_down = MIN(steps[0], whole.addresses - 1);
    move->given_up = MIN(steps[1], whole.addresses - 1 - move->given_down);
    if (move->given_down)
        add_mark(rebalancer, &lower);
    if (move->given_up)
        add_mark(rebalancer, &upper);
}

/* For each edge, the share of the packets that came from below it. */
static double *shares_below(const uint64_t *packets, size_t count) {
    double *below = xcalloc(count + 1, sizeof *below);
    for (size_t i = 0; i < count; i++)
        below[i + 1] = below[i] + (double)packets[i];
    for (size_t i = 1; i <= count; i++)
        below[i] /= below[count];
    return below;
}

bool elcp_rebalance(struct elcp_rebalancer *rebalancer, const struct elcp_config *config,
                    const uint64_t *packets, struct elcp_partition *partition, struct elcp_move *move) {
    *move = (struct elcp_move){0};
    if (!find_overloaded(config, packets, &move->busiest)) {
        rebalancer->marks_count = 0; /* the next imbalance will be of another load */
        return false;
    }
    double *below = shares_below(packets, partition->count);
    revise_marks(rebalancer, partition, below);
    plan_move(rebalancer, config, partition, below, move);
    free(below);
    partition->edges[move->busiest] += move->given_down;
    partition->edges[move->busiest + 1] -= move->given_up;
    return move->given_down || move->given_up;
}
