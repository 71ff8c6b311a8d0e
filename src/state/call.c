#include "state/call.h"

#include "base/util.h"

#include <string.h>

size_t action_arg_words(const struct hula_action *action) {
    size_t words = 0;
    for (size_t i = 0; i < action->params_count; i++)
        words += HULA_WORDS(action->params[i].bits);
    return words;
}

void call_replace(struct hula_call *kept, uint64_t *args, size_t room, const struct hula_call *call,
                  struct journal *journal) {
    journal_save(journal, kept, sizeof *kept);
    journal_save(journal, args, room * sizeof *args);
    size_t words = call->action ? action_arg_words(call->action) : 0;
    if (words)
        memmove(args, call->args, words * sizeof *args);
    *kept = (struct hula_call){call->action, args};
}
