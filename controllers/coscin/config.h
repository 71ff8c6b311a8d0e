/* The two campuses and the paths between them, as controllers and agents read them. One thread. */
#ifndef COSCIN_CONFIG_H
#define COSCIN_CONFIG_H

#include "controllers/common/config_file.h"
#include "controllers/coscin/report.h"

enum { COSCIN_NAME_SIZE = 64 };

struct coscin_campus {
    char name[COSCIN_NAME_SIZE];
    uint32_t real;                       /* the first address of its subnet */
    uint32_t virtual[COSCIN_MOST_PATHS]; /* the same, for each path */
    uint32_t agent;
    unsigned agent_port;
};

/* As seen from one campus. Paths count from 0 here, and from 1 for people. */
struct coscin_config {
    struct coscin_campus home;
    struct coscin_campus remote;
    uint32_t mask; /* of every subnet */
    size_t paths;
    uint64_t flow_time;
};

bool coscin_config_read(struct coscin_config *config, const char *path, const char *home,
                        struct error *error);

/* The synonym on a path of one of the campus's real addresses. */
static inline uint32_t coscin_virtual_address(const struct coscin_campus *campus, size_t path,
                                              uint32_t address) {
    return campus->virtual[path] + (address - campus->real);
}

#endif
