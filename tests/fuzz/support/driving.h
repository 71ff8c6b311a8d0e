/* Gives a rig made-up commands and frames, and checks its saved state. One thread. */
#ifndef SUPPORT_DRIVING_H
#define SUPPORT_DRIVING_H

#include "support/programs.h"

/* False for a command that could open an interface or a socket, or reach a file elsewhere. */
bool driving_is_harmless(struct line line);

/* Runs a line if it is harmless. False if the switch refuses it, which must come with a reason. */
bool driving_run_line(struct rig *rig, struct line line);

/* Runs each line, whatever becomes of it, and destroys the text. */
void driving_run_lines(struct rig *rig, struct text *lines);

/* Frames are parted by this mark. Each starts with a byte of these flags, then perhaps a virtio header. */
#define FRAME_MARK "NEXT"
enum { FRAME_PORT = 0x03, FRAME_PADDING = 0x0c, FRAME_PAUSE = 0x30, FRAME_HAS_VIRTIO = 0x40 };

enum { MOST_SEGMENTS = 64 }; /* more would only slow the fuzzer */

/* The frame's bytes alone, or NULL. Its virtio header goes into `header`. */
struct packet *driving_take_frame(struct packet_pool *from, struct line input, uint8_t *header);

void driving_send_frames(struct rig *rig, struct line frames);

/* Takes a frame's flags and its virtio header, if it has one, and makes a packet of the rest. NULL if a port
 * would refuse it, or it has so many segments that the fuzzer would crawl. */
struct packet *driving_make_packet(struct packet_pool *from, struct line input);

/* Appends one of a few frames that the programs understand, in that form. The index wraps round. */
enum { SAMPLE_FRAMES = 14 };
void driving_put_sample(struct text *frames, size_t index);

/* Sends some of those. */
void driving_send_samples(struct rig *rig, size_t first, size_t count);

/* The saved state, for the caller to free. */
char *driving_save(struct rig *rig);

/* Checks that a new switch restores the rig's state, and saves the same. */
void driving_check_restoring(struct rig *rig);

#endif
