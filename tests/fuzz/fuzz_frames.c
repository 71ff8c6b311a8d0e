/* Frames into each program. The books must balance, and no buffer may leak.
 *
 * An input is a byte each for the program, the setup and the tables' contents, and then frames. */
#include "support/driving.h"
#include "support/hosting.h"
#include "support/invent.h"

enum { LOGGED = 0x01, HOSTED = 0x02, SHAPED = 0x04, BLOCKED = 0x08, FOLLOWED = 0x10 };

/* Two devices in a row, with a tagged way in and out. */
static void host(struct rig *rig, struct text *lines, const struct hula_pipeline *pipeline, uint64_t *seed) {
    struct error error;
    assert_non_null(vdev_create(rig->sw, "a", pipeline, HANDLE_ANY, &error));
    assert_non_null(vdev_create(rig->sw, "b", pipeline, HANDLE_ANY, &error));
    rig_command(rig,
                "vdev_attach a 1 1\nvdev_steer a 2 2 1 vlan=5 untag\nvdev_link a 0 b 1\nvdev_attach b 2 2\n"
                "vdev_link a 3 b 0\nvdev_steer b 3 3 1 dst_ip=10.0.0.0/8");
    invent_filling(lines, pipeline, "vdev a ", seed);
    invent_filling(lines, pipeline, "vdev b ", seed);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    struct line input = {(const char *)data, size};
    const struct hula_pipeline *pipeline = programs_at(fuzz_take_byte(&input));
    unsigned setup = fuzz_take_byte(&input);
    uint64_t seed = fuzz_take_byte(&input);

    struct rig rig = programs_start(setup & HOSTED ? &vnet_host : pipeline);
    struct text lines = {0};
    if (setup & HOSTED)
        host(&rig, &lines, pipeline, &seed);
    else
        invent_setup(&lines, pipeline, &seed);
    driving_run_lines(&rig, &lines);
    if (setup & LOGGED)
        programs_open_log(&rig);
    if (setup & SHAPED)
        rig_command(&rig, "set_queue_depth 3\nset_port_bitrate 1M\nset_port_delay 1ms 2");
    if (setup & BLOCKED)
        rig_make_room(&rig, 1, 1);
    if (setup & FOLLOWED)
        rig_command(&rig, "follow_frames 0a0001");

    driving_send_frames(&rig, input);
    if (setup & FOLLOWED)
        rig_command(&rig, "follow_read");
    (setup & HOSTED ? hosting_destroy : rig_destroy)(&rig);
    return 0;
}

void fuzz_make_seeds(void) {
    static const char setups[] = {0, LOGGED | SHAPED, HOSTED, FOLLOWED | BLOCKED};
    for (size_t program = 0; program < programs_count(); program++)
        for (size_t i = 0; i < ARRAY_SIZE(setups); i++) {
            struct text seed = {0};
            text_append(&seed, (char[]){(char)program, setups[i], (char)i}, 3);
            for (size_t sample = 0; sample < SAMPLE_FRAMES; sample++)
                driving_put_sample(&seed, sample);
            fuzz_add_seed(&seed);
        }
}
