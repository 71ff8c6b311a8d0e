/* The threads that drive a switch in real time.
 *
 * The ingress thread polls the ports and forwards in batches. The egress thread sleeps until a queue that
 * waits on a rate, a delay or the kernel can move. The link thread hears of interfaces that go down,
 * come back or get a qdisc. They inherit the caller's signal mask. */
#ifndef SWITCH_THREADS_H
#define SWITCH_THREADS_H

#include "switch/switch.h"

struct switch_threads;

/* Call these without the switch's lock. */
struct switch_threads *switch_threads_start(struct hula_switch *sw, struct error *error);
void switch_threads_stop(struct switch_threads *threads);

#endif
