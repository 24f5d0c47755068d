// SPDX-License-Identifier: GPL-2.0
/*
 * The sequentiality heuristics of Ellard and Seltzer, "NFS Tricks and Benchmarking
 * Traps", sections 6.2 and 7, and how much to read ahead for a count.
 */
#include <linux/minmax.h>

#include "stream.h"

/* The paper's window is eight READs of this size. It grows with longer ones. */
#define WINDOW_READ_KIB 8

/*
 * The paper's files have a few cursors. With thousands, random READs do continue
 * one now and then. So a cursor must be continued several times in a row before it
 * reads ahead, until its count is beyond chance; and a run of strays halves that.
 */
#define SEQUENCE_PROOF 2
#define STRIDE_PROOF 4
#define TRUSTED_COUNT 8
#define STRAYS_MAX 8

#define PIECES_MAX 256U
#define STRIDE_MAX (1LL << 40)

bool stream_is_near(const struct read_stream *stream, struct read_range read,
		    const struct nfsrv_readahead_rules *rules)
{
	u64 scaled = (u64)rules->window_kib * read.length / WINDOW_READ_KIB;

	return stream_distance(stream, read.offset) <= max(scaled, (u64)rules->window_kib << 10);
}

/* The count rises with each READ, so this grows @gain-fold in each trip to the disk. */
static u32 bytes_wanted(const struct read_stream *stream, struct read_range read,
			const struct nfsrv_readahead_rules *rules)
{
	u64 steps = stream->from_start ? 2 * stream->count : max(stream->count - SEQUENCE_PROOF, 1);

	return min(steps * rules->gain * read.length, (u64)rules->max_kib << 10);
}

/* Both planners wait until half is used up, so that the disk gets few, long requests. */
static void plan_sequence(struct read_stream *stream, u32 wanted, struct read_plan *plan)
{
	u64 from = max(stream->ahead, stream->end);

	if (from - stream->end > wanted / 2)
		return;
	stream->ahead = stream->end + wanted;
	*plan = (struct read_plan){ .offset = from, .length = stream->ahead - from, .pieces = 1 };
}

static void plan_stride(struct read_stream *stream, struct read_range read, u32 wanted,
			struct read_plan *plan)
{
	u32 pieces = min(max(wanted / read.length, 1U), PIECES_MAX);
	s64 step = stream->pattern + read.length;
	s64 lead = stream->ahead ? stream->ahead - read.offset : 0;
	u64 stride = step < 0 ? -step : step, span;
	u32 done = 0;

	if (step < 0)
		lead = -lead;
	if (!step || lead > (s64)(pieces / 2 * stride))
		return;
	while ((s64)(done * stride) < lead)
		done++;
	stream->ahead = read.offset + pieces * step;
	*plan = (struct read_plan){ .offset = read.offset + (done + 1) * step,
				    .step = step,
				    .length = read.length,
				    .pieces = pieces - done };
	if (stride > read.length)
		return;

	/* Pieces that touch are read as one, and forward. */
	span = (plan->pieces - 1) * stride + read.length;
	if (step < 0)
		plan->offset = stream->ahead;
	if (step < 0 && (s64)plan->offset < 0) {
		span = max((s64)(span + plan->offset), (s64)0);
		plan->offset = 0;
	}
	plan->length = span;
	plan->pieces = span > 0;
}

static void count_up(struct read_stream *stream, const struct nfsrv_readahead_rules *rules)
{
	stream->count = min(stream->count + 1U, rules->max_count);
}

/* What was read ahead may be evicted before its turn. Then start again, with less. */
static void note_eviction(struct read_stream *stream, struct read_range read)
{
	if (!read.missed || !stream->ahead || (!stream->pattern && read.offset >= stream->ahead))
		return;
	stream->ahead = 0;
	if (stream->count > TRUSTED_COUNT) {
		stream->count = TRUSTED_COUNT;
		stream->from_start = false;
	}
}

/* The client says that it will read on from @offset, which is as good as proof. */
void stream_announce(struct read_stream *stream, u64 offset)
{
	*stream = (struct read_stream){ .end = offset, .count = TRUSTED_COUNT };
}

/*
 * Comes before each READ. After a pause what was read ahead may be gone, and the
 * READ may be another reader's: a cursor has to be proven again. Only once, though,
 * for a reader so slow that it pauses every time.
 */
void stream_note_pause(struct read_stream *stream, bool paused,
		       const struct nfsrv_readahead_rules *rules)
{
	if (paused)
		stream->ahead = 0;
	if (paused && !stream->paused && rules->heuristic == NFSRV_READAHEAD_CURSOR) {
		if (stream->count > SEQUENCE_PROOF)
			stream->count = SEQUENCE_PROOF;
		stream->repeats = 0;
		stream->from_start = false;
	}
	stream->paused = paused;
}

/* For "always", "strict" and "slowdown", which see all READs of a file as one stream. */
bool stream_follow_file(struct read_stream *stream, struct read_range read,
			const struct nfsrv_readahead_rules *rules, struct read_plan *plan)
{
	bool near;

	stream->pattern = 0;
	near = stream_is_near(stream, read, rules);
	if (near)
		note_eviction(stream, read);
	if (rules->heuristic == NFSRV_READAHEAD_ALWAYS)
		stream->count = rules->max_count;
	else if (read.offset == stream->end)
		count_up(stream, rules);
	else if (rules->heuristic == NFSRV_READAHEAD_STRICT || !stream->end)
		stream->count = 1;
	else if (!near)
		stream->count /= 2;

	if (!near)
		stream->ahead = 0;
	stream->from_start = !read.offset || (stream->from_start && near && stream->count > 1);
	stream->end = read.offset + read.length;
	if (stream->count < SEQUENCE_PROOF && read.offset)
		return false;
	plan_sequence(stream, bytes_wanted(stream, read, rules), plan);
	return true;
}

static u8 proof_for(s64 jump)
{
	return jump ? STRIDE_PROOF : SEQUENCE_PROOF;
}

static bool is_proven(const struct read_stream *stream)
{
	return stream->from_start || stream->repeats >= proof_for(stream->pattern) ||
	       stream->count >= TRUSTED_COUNT;
}

static void note_jump(struct read_stream *stream, s64 jump,
		      const struct nfsrv_readahead_rules *rules)
{
	stream->repeats = jump == stream->last_jump ? min(stream->repeats + 1, STRIDE_PROOF) : 1;
	stream->last_jump = jump;

	if (jump == stream->pattern) {
		stream->strays = 0;
		count_up(stream, rules);
	} else if (stream->repeats >= proof_for(jump) && jump > -STRIDE_MAX && jump < STRIDE_MAX) {
		stream->pattern = jump;
		stream->strays = 0;
		stream->ahead = 0;
		stream->from_start = false;
		stream->count = stream->repeats;
		count_up(stream, rules);
	} else {
		/* The stride may go on out of step with what was read for it. */
		if (stream->pattern)
			stream->ahead = 0;
		if (++stream->strays % STRAYS_MAX == 0) {
			stream->count /= 2;
			stream->ahead = 0;
			stream->from_start = false;
		}
	}
}

/* For a cursor: SlowDown among the READs that are near it, and any jump that repeats. */
bool stream_follow_cursor(struct read_stream *stream, struct read_range read,
			  const struct nfsrv_readahead_rules *rules, struct read_plan *plan)
{
	if (!read.offset && stream->pattern >= 0) {
		*stream = (struct read_stream){ .count = 1, .from_start = true };
	} else if (!stream->end) {
		stream->count = 1;
	} else {
		note_eviction(stream, read);
		note_jump(stream, read.offset - stream->end, rules);
	}
	stream->end = read.offset + read.length;

	if (stream->last_jump != stream->pattern || !is_proven(stream))
		return false;
	if (stream->pattern)
		plan_stride(stream, read, bytes_wanted(stream, read, rules), plan);
	else
		plan_sequence(stream, bytes_wanted(stream, read, rules), plan);
	return true;
}
