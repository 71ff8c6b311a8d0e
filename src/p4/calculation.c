/* Gathers a calculation's fields into a string of bytes, and hashes it. */
#include "p4/algorithms.h"
#include "p4/bits.h"
#include "p4/device_state.h"
#include "p4/run.h"

uint64_t p4_calculate(struct packet *packet, uint64_t calculation) {
    const struct p4_calculation *spec = &program_of_packet(packet)->calculations[calculation];
    const uint64_t *v = packet->public.scratch;
    uint8_t bytes[P4_MAX_HASHED_BYTES + PACKET_MAX_LENGTH + PACKET_HEADROOM];
    struct bit_writer writer = {.at = bytes};
    for (const struct p4_input *input = spec->inputs; input < spec->inputs + spec->inputs_count; input++) {
        const struct p4_place *place = &input->place;
        const struct p4_field *field = place->field;
        if (UNLIKELY(input->constant))
            bits_write(&writer, input->constant, field->bits);
        else if (!v[place->header_slot] && !place->is_metadata)
            continue;
        else if (LIKELY(field->bits <= 32 && !field->is_varbit))
            bits_write_short(&writer, v[place->slot], field->bits);
        else
            bits_write(&writer, &v[place->slot],
                       field->is_varbit ? v[place->header_slot + HEADER_VARBIT_LENGTH] : field->bits);
    }
    uint8_t *end = bits_finish(&writer);
    if (spec->has_payload) {
        /* As in BMv2, truncate() bounds the payload by the whole frame's new length. Unset, this wraps. */
        uint64_t most = v[SLOT_TRUNCATE] - 1;
        end = mempcpy(end, packet->public.data + v[SLOT_PARSED],
                      MIN(packet->public.length - v[SLOT_PARSED], most));
    }
    return spec->algorithm->hash(p4_algorithm_state(packet->device, calculation), bytes,
                                 (size_t)(end - bytes));
}

uint64_t p4_selector_hash(struct hula_packet *packet, const struct hula_profile *profile) {
    const struct p4_program *program = program_of_packet(packet_of(packet));
    return p4_calculate(packet_of(packet),
                        program->selector_calculations[profile - program->pipeline.profiles]);
}
