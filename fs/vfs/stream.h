/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a series of READs says about the next ones. Plain C: the caller locks.
 */
#ifndef NFSRV_VFS_STREAM_H
#define NFSRV_VFS_STREAM_H

#include <nfsrv/heuristics.h>

/* A jump is from the end of one READ to the start of the next. It starts as zeros. */
struct read_stream {
	/* The paper's prevOffset. */
	u64 end;
	/* How far read-ahead has got, or 0: its end, or in a stride its last piece. */
	u64 ahead;
	/* The jump that continues the stream: 0 unless it has gaps or runs backward. */
	s64 pattern;
	s64 last_jump;
	/* The paper's seqCount. */
	u8 count;
	/* READs in a row that made @last_jump, and that did not make @pattern. */
	u8 repeats;
	u8 strays;
	/* It has run from the start of the file, and so will likely run to the end. */
	bool from_start;
	/* The last READ came after a pause. */
	bool paused;
};

/* It is not empty, and ends below 2^63. */
struct read_range {
	u64 offset;
	u32 length;
	/* Some of it was neither cached nor on its way. */
	bool missed;
};

/* @pieces of @length bytes, @step apart. Some may lie outside the file, on either side. */
struct read_plan {
	u64 offset;
	s64 step;
	u32 length;
	u32 pieces;
};

/* Where the next READ should start. */
static inline u64 stream_expects(const struct read_stream *stream)
{
	return stream->end + stream->pattern;
}

static inline u64 stream_distance(const struct read_stream *stream, u64 offset)
{
	u64 expected = stream_expects(stream);

	return offset > expected ? offset - expected : expected - offset;
}

void stream_announce(struct read_stream *stream, u64 offset);
void stream_note_pause(struct read_stream *stream, bool paused,
		       const struct nfsrv_readahead_rules *rules);
bool stream_is_near(const struct read_stream *stream, struct read_range read,
		    const struct nfsrv_readahead_rules *rules);

/*
 * Each takes note of a READ, and returns whether the stream is worth reading
 * ahead. If so it may fill in @plan, which it otherwise leaves alone.
 */
bool stream_follow_file(struct read_stream *stream, struct read_range read,
			const struct nfsrv_readahead_rules *rules, struct read_plan *plan);
bool stream_follow_cursor(struct read_stream *stream, struct read_range read,
			  const struct nfsrv_readahead_rules *rules, struct read_plan *plan);

#endif
