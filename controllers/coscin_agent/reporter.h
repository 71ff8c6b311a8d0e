/* Broadcasts report frames on the interface that leads to the switch. One thread. */
#ifndef COSCIN_REPORTER_H
#define COSCIN_REPORTER_H

#include "controllers/coscin_agent/prober.h"

struct coscin_reporter {
    int fd;
    int interface;
};

/* One that failed to open needs no closing. */
bool coscin_reporter_open(struct coscin_reporter *reporter, const char *interface, struct error *error);
void coscin_reporter_close(struct coscin_reporter *reporter);

/* Reports the prober's last measurement. */
bool coscin_reporter_send(const struct coscin_reporter *reporter, const struct coscin_prober *prober,
                          struct error *error);

#endif
