#include "switch/timer.h"

#include "switch/switch.h"

void timer_cancel(struct hula_switch *sw, struct timer *timer) {
    if (!timer->is_set)
        return;
    struct timer **link = &sw->timers;
    while (*link != timer)
        link = &(*link)->next;
    *link = timer->next;
    timer->is_set = false;
}

void timer_set(struct hula_switch *sw, struct timer *timer, uint64_t deadline) {
    timer_cancel(sw, timer);
    struct timer **link = &sw->timers;
    while (*link && (*link)->deadline <= deadline)
        link = &(*link)->next;
    *timer = (struct timer){.fire = timer->fire, .deadline = deadline, .next = *link, .is_set = true};
    *link = timer;
}

void timers_run(struct hula_switch *sw) {
    while (sw->timers && sw->timers->deadline <= sw->now) {
        struct timer *due = sw->timers;
        timer_cancel(sw, due);
        due->fire(sw, due);
    }
}
