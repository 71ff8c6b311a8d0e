/* Keeping an action's call, as entries, defaults and members do. Threads: as whatever holds the call. */
#ifndef STATE_CALL_H
#define STATE_CALL_H

#include "base/journal.h"
#include "hula/pipeline.h"

size_t action_arg_words(const struct hula_action *action);

/* Copies `call` to `kept`, and its arguments to the `room` words at `args`. */
void call_replace(struct hula_call *kept, uint64_t *args, size_t room, const struct hula_call *call,
                  struct journal *journal);

#endif
