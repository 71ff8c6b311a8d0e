/* Moves packets between real addresses and those of a path.
 *
 * Arriving packets need no state, so the two directions can take different paths. `flows` holds one entry for
 * each flow that leaves: its path or, if it forced one, the address that its replies must come from. */
#include "coscin/program.h"

enum { FLOW_KEY_WORDS = 5 };

struct flow_key {
    uint64_t words[FLOW_KEY_WORDS];
};

static struct flow_key key_of(const struct hula_packet *packet, struct address_pair ends) {
    const struct conversation *talk = &coscin_scratch(packet)->conversation;
    return (struct flow_key){{ends.src, ends.dst, talk->protocol, talk->src_port, talk->dst_port}};
}

static struct flow_key key_of_replies(const struct hula_packet *packet, struct address_pair ends) {
    const struct conversation *talk = &coscin_scratch(packet)->conversation;
    return (struct flow_key){{ends.dst, ends.src, talk->protocol, talk->dst_port, talk->src_port}};
}

/* False if there is no room. An ICMP error follows its flow, and starts none. */
static bool keep(struct hula_packet *packet, struct flow_key key, struct address_pair rewritten) {
    struct hula_call call = {&coscin_pipeline.actions[REWRITE], (uint64_t[]){rewritten.src, rewritten.dst}};
    return coscin_scratch(packet)->lan.quote.is_valid ||
           hula_table_learn(packet, FLOWS, key.words, &call, hula_setting(packet, FLOW_TIME)) != HULA_NO_ROOM;
}

void coscin_rewrite(struct hula_packet *packet, const struct hula_call *call) {
    coscin_scratch(packet)->ends = (struct address_pair){(uint32_t)call->args[0], (uint32_t)call->args[1]};
}

static bool follow(struct hula_packet *packet) {
    struct coscin_scratch *scratch = coscin_scratch(packet);
    struct flow_key key = key_of(packet, scratch->ends);
    if (!hula_table_apply(packet, FLOWS, key.words).hit)
        return false;
    keep(packet, key, scratch->ends);
    return true;
}

/* If these ports forced a path before, their replies must now come from the real address again. */
static void end_forcing(struct hula_packet *packet, struct address_pair real) {
    struct coscin_scratch *scratch = coscin_scratch(packet);
    if (!hula_register_read(packet, HAS_FORCED, scratch->conversation.src_port))
        return;
    struct address_pair chosen = scratch->ends;
    struct flow_key replies = key_of_replies(packet, real);
    if (hula_table_apply(packet, FLOWS, replies.words).hit)
        keep(packet, replies, (struct address_pair){real.dst, real.src});
    scratch->ends = chosen;
}

void coscin_follow_flow(struct hula_packet *packet) {
    struct coscin_scratch *scratch = coscin_scratch(packet);
    struct address_pair arrived = scratch->ends;
    scratch->is_settled = scratch->lan.ipv4.is_valid && follow(packet);
    if (scratch->is_settled)
        end_forcing(packet, arrived);
}

void coscin_best_path(struct hula_packet *packet, const struct hula_call *call) {
    struct coscin_scratch *scratch = coscin_scratch(packet);
    struct address_pair real = scratch->ends;
    scratch->ends = move_to_subnets(real, call);
    if (!keep(packet, key_of(packet, real), scratch->ends))
        hula_count(packet, UNPINNED, 0);
    end_forcing(packet, real);
}

/* The second subnet is the destination's real one. Without an entry, the sender would reject the replies. */
void coscin_forced_path(struct hula_packet *packet, const struct hula_call *call) {
    struct address_pair *ends = &coscin_scratch(packet)->ends, moved = move_to_subnets(*ends, call);
    if (!keep(packet, key_of_replies(packet, (struct address_pair){ends->src, moved.dst}),
              (struct address_pair){ends->dst, ends->src}))
        hula_drop(packet, "flow_table_full");
    hula_register_write(packet, HAS_FORCED, coscin_scratch(packet)->conversation.src_port, 1);
    ends->src = moved.src;
}

void coscin_from_path(struct hula_packet *packet, const struct hula_call *call) {
    struct coscin_scratch *scratch = coscin_scratch(packet);
    scratch->ends = move_to_subnets(scratch->ends, call);
    follow(packet);
}
