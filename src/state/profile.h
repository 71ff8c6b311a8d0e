/* An action profile: members, which are calls that entries share, and in a selector, groups of members.
 *
 * Not thread-safe: the switch's lock covers it. A call that fails changes nothing. */
#ifndef STATE_PROFILE_H
#define STATE_PROFILE_H

#include "base/error.h"
#include "base/util.h"
#include "hula/pipeline.h"
#include "state/handles.h"

/* What an entry can name: the first part of a member or a group. */
struct profile_target {
    uint32_t handle;
    bool is_group;
    size_t uses; /* by defaults and groups */
};

/* How many entries of one table name each target. The table keeps this, so that it can drop them all at once.
 */
struct profile_user {
    void *counts; /* JudyL, by the target's address */
    struct profile_user *next;
};

struct profile_member {
    struct profile_target target;
    struct hula_call call;
    uint64_t args[];
};

struct profile_group {
    struct profile_target target;
    struct profile_member **members; /* in rising order of handle */
    size_t count;
    size_t capacity;
    uint64_t turns; /* of round robin */
};

struct profile {
    const struct hula_profile *spec;
    enum hula_selection selection;
    unsigned *actions; /* ids of the actions of the tables that use it */
    size_t actions_count;
    size_t arg_words;
    struct handles members;
    struct handles groups;
    struct profile_user *users;
};

void profile_init(struct profile *profile, const struct hula_pipeline *pipeline,
                  const struct hula_profile *spec);
void profile_destroy(struct profile *profile);

static inline struct profile_member *profile_member_of(struct profile_target *target) {
    return CONTAINER_OF(target, struct profile_member, target);
}

static inline struct profile_group *profile_group_of(struct profile_target *target) {
    return CONTAINER_OF(target, struct profile_group, target);
}

/* Codes: INVALID_MBR_HANDLE, INVALID_GRP_HANDLE. */
struct profile_target *profile_get(const struct profile *profile, bool is_group, uint32_t handle,
                                   struct error *error);

/* `handle` is usually HANDLE_ANY; only another can fail. As in BMv2, the declared size is no limit. */
struct profile_member *profile_add_member(struct profile *profile, const struct hula_call *call,
                                          uint64_t handle, struct journal *journal, struct error *error);
struct profile_group *profile_add_group(struct profile *profile, uint64_t handle, struct journal *journal,
                                        struct error *error);
void profile_modify_member(struct profile *profile, struct profile_member *member,
                           const struct hula_call *call, struct journal *journal);

/* Codes: MBR_STILL_USED, GRP_STILL_USED. */
bool profile_delete(struct profile *profile, struct profile_target *target, struct journal *journal,
                    struct error *error);

/* Codes: MBR_ALREADY_IN_GRP, MBR_NOT_IN_GRP. */
bool profile_join(struct profile_group *group, struct profile_member *member, struct journal *journal,
                  struct error *error);
bool profile_leave(struct profile_group *group, struct profile_member *member, struct journal *journal,
                   struct error *error);

void profile_add_user(struct profile *profile, struct profile_user *user);
void profile_count_entries(struct profile_user *user, struct profile_target *target, int change,
                           struct journal *journal);

/* Count one use more, or one fewer. `target` may be NULL. */
void profile_use(struct profile_target *target, struct journal *journal);
void profile_release(struct profile_target *target, struct journal *journal);

#endif
