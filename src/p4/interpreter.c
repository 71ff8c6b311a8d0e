/* Runs the code of p4/code.h. */
#include <string.h>

#include "hula/state.h"
#include "p4/device_state.h"
#include "p4/run.h"

/* Enough for a parser that takes the longest frame a byte at a time. */
enum { MOST_JUMPS = 1 << 18 };

static uint64_t sign_extend(uint64_t value, uint64_t bits) {
    return (uint64_t)((int64_t)(value << (64 - bits)) >> (64 - bits));
}

static void read_register(struct packet *packet, unsigned id, uint64_t index, uint64_t *value) {
    const struct register_array *array = &packet->device->registers[id];
    size_t words = array->cells.cell_words;
    if (LIKELY(words == 1)) {
        *value = hula_register_read(&packet->public, id, index);
        return;
    }
    for (size_t i = 0; i < words; i++)
        value[i] = index < array->size ? register_words(array, index)[i] : 0;
    TRACE(trace_register_read, packet, id, index, *value);
}

static void write_register(struct packet *packet, unsigned id, uint64_t index, const uint64_t *value) {
    struct register_array *array = &packet->device->registers[id];
    hula_register_write(&packet->public, id, index, *value);
    if (UNLIKELY(array->cells.cell_words > 1) && index < array->size)
        register_write_words(array, index, value);
}

/* The instructions that are rare or slow anyway, kept out of the main loop. */
static enum fault run_uncommon(struct packet *packet, const struct p4_instruction *at, uint64_t b) {
    const struct p4_program *program = program_of_packet(packet);
    uint64_t *v = packet->public.scratch;
    uint64_t a = v[at->a];
    switch (at->op) {
    case OP_RANDOM:
        v[at->dst] = p4_random(packet->device, a, b) & at->mask;
        break;
    case OP_WIDE:
        p4_run_wide(v, at);
        break;
    case OP_LOAD_FIELD:
        v[at->dst] = v[program->headers[b].slot + at->a] & at->mask;
        break;
    case OP_STORE_FIELD:
        v[program->headers[b].slot + at->dst] = a & at->mask;
        break;
    case OP_ELEMENT:
        if (a >= program->groups[b].count)
            return FAULT_INDEX;
        v[at->dst] = program->groups[b].elements[a];
        break;
    case OP_UNION_VALID:
        v[at->dst] = union_is_valid(program, v, &program->groups[b]);
        break;
    case OP_HEADERS_EQUAL:
        v[at->dst] = headers_equal(v, &program->headers[a], &program->headers[b]);
        break;
    case OP_ADD_HEADER:
        header_add(program, v, &program->headers[b]);
        break;
    case OP_SET_VALID:
        header_set_valid(program, v, &program->headers[b]);
        break;
    case OP_REMOVE_HEADER:
        header_remove(v, &program->headers[b]);
        break;
    case OP_COPY_HEADER:
        header_copy(program, v, b, a);
        break;
    case OP_COPY_GROUP:
        group_copy(program, v, b, a);
        break;
    case OP_PUSH:
        stack_push(program, v, &program->groups[b], a);
        break;
    case OP_POP:
        stack_pop(program, v, &program->groups[b], a);
        break;
    case OP_LOOKAHEAD:
        return wire_look_ahead(packet, &v[at->dst], b, at->mask) ? FAULT_NONE : FAULT_REJECTED;
    case OP_ADVANCE:
        return wire_advance(packet, b) ? FAULT_NONE : FAULT_REJECTED;
    case OP_REJECT:
        v[SLOT_PARSER_ERROR] = b;
        return FAULT_REJECTED;
    case OP_IN_VALUE_SET:
        v[at->dst] = p4_value_set_matches(packet->device, at->imm, &v[at->a], &v[at->b]);
        break;
    case OP_CALL: {
        struct hula_call call = {&program->pipeline.actions[at->mask], NULL};
        TRACE(trace_action, packet, &call);
        v1model_run_action(&packet->public, &call);
        break;
    }
    case OP_REGISTER_READ:
        read_register(packet, (unsigned)at->mask, b, &v[at->dst]);
        break;
    case OP_REGISTER_WRITE:
        write_register(packet, (unsigned)at->mask, b, &v[at->a]);
        break;
    case OP_COUNT:
        hula_count(&packet->public, (unsigned)at->mask, b);
        break;
    case OP_METER:
        v[at->dst] = hula_meter(&packet->public, (unsigned)at->mask, b);
        break;
    case OP_LOG:
        note_log(packet, &program->notes[at->mask]);
        break;
    case OP_FAIL:
        note_failure(packet, &program->notes[at->mask]);
        break;
    default:
        note_trace(packet, &program->notes[at->mask], b);
    }
    return FAULT_NONE;
}

enum fault p4_interpret(struct packet *packet, uint32_t start, const uint64_t *args) {
    const struct p4_instruction *code = program_of_packet(packet)->code[packet->traced].instructions;
    uint64_t *v = packet->public.scratch;
    unsigned jumps_left = MOST_JUMPS;
    for (const struct p4_instruction *next = code + start;;) {
        const struct p4_instruction *at = next++;
        uint64_t a = v[at->a];
        uint64_t b = v[at->b] | at->imm;
        uint64_t result;
        switch (at->op) {
            /* clang-format off */
        case OP_MOVE:               result = b; break;
        case OP_ADD:                result = a + b; break;
        case OP_SUBTRACT:           result = a - b; break;
        case OP_MULTIPLY:           result = a * b; break;
        case OP_DIVIDE:             result = b ? a / b : 0; break;
        case OP_MODULO:             result = b ? a % b : 0; break;
        case OP_AND:                result = a & b; break;
        case OP_OR:                 result = a | b; break;
        case OP_XOR:                result = a ^ b; break;
        case OP_SHIFT_LEFT:         result = b < 64 ? a << b : 0; break;
        case OP_SHIFT_RIGHT:        result = b < 64 ? a >> b : 0; break;
        case OP_SHIFT_RIGHT_SIGNED: result = (uint64_t)((int64_t)a >> MIN(b, 63)); break;
        case OP_SIGN_EXTEND:        result = sign_extend(a, b); break;
        case OP_EQUAL:              result = a == b; break;
        case OP_LESS:               result = a < b; break;
        case OP_LESS_SIGNED:        result = (int64_t)a < (int64_t)b; break;
        case OP_ARGUMENT:           result = args[b]; break; // NOLINT: only actions have this instruction
        case OP_TABLE_HIT:          result = packet->has_hit; break;
        case OP_DROP_PORT:          result = packet->device->owner->drop_port; break;
        case OP_HASH:               result = p4_calculate(packet, b); break;
            /* clang-format on */
        case OP_JUMP_EQUAL:
        case OP_JUMP_UNEQUAL:
            if ((a == b) != (at->op == OP_JUMP_EQUAL))
                continue;
            __attribute__((fallthrough));
        case OP_JUMP:
            if (UNLIKELY(!--jumps_left))
                return FAULT_LOOP;
            next = code + at->mask;
            continue;
        case OP_RETURN:
            return FAULT_NONE;
        case OP_EXTRACT:
            if (!wire_extract(packet, b, a))
                return FAULT_REJECTED;
            continue;
        case OP_EMIT_HEADERS:
            wire_emit_headers(packet);
            continue;
        case OP_APPLY:
            v[SLOT_RESUME] = (uint64_t)(next - code);
            v[SLOT_ACTION] = P4_NONE;
            hula_table_apply(&packet->public, (unsigned)at->mask, &v[at->a]);
            if (UNLIKELY(packet->verdict != VERDICT_NONE))
                return FAULT_NONE;
            continue;
        default: {
            enum fault fault = run_uncommon(packet, at, b);
            if (UNLIKELY(fault != FAULT_NONE || packet->verdict != VERDICT_NONE))
                return fault;
            continue;
        }
        }
        v[at->dst] = result & at->mask;
    }
}

void p4_run(struct packet *packet, uint32_t start, const uint64_t *args) {
    enum fault fault = p4_interpret(packet, start, args);
    if (UNLIKELY(fault != FAULT_NONE))
        hula_drop(&packet->public, fault == FAULT_LOOP ? "loop_limit" : "stack_out_of_bounds");
}
