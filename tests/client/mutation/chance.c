// SPDX-License-Identifier: GPL-2.0
/*
 * Seeded choices, and the mutations of a message's bytes and of a COMPOUND's operations.
 */
#include <stdlib.h>
#include <sys/param.h>

#include "mutation.h"

enum {
	WORDS_IN_FOCUS = 40
};

static struct ops remembered[64];
static unsigned int remembered_count;

/* Each step has a stream of its own, so a reply that comes late changes little of a replay. */
void seed_chance(uint32_t seed, uint32_t step)
{
	srand48((((uint64_t)seed << 20) + step) * 0x9e3779b97f4a7c15ULL >> 32);
}

uint32_t below(uint32_t bound)
{
	return (uint64_t)(uint32_t)mrand48() * bound >> 32;
}

bool one_in(uint32_t count)
{
	return !below(count);
}

static uint32_t edge_value(void)
{
	return ANY(0, 1, 2, 3, 4, 7, 8, 64, 128, 255, 256, KIB, 4 * KIB, 64 * KIB, MIB, 1000000000,
		   1U << 30, 1U << 31) -
	       ANY(0, 0, 0, 1, 4, -1);
}

static uint32_t other_value(struct message message, uint32_t old)
{
	switch (below(6)) {
	case 0:
		return old ^ 1U << below(32);
	case 1:
		return old + below(9) - 4;
	case 2:
		return below(80);
	case 3:
		return message_word(message, 1 + below(message.size / 4 - 1));
	default:
		return edge_value();
	}
}

/* Puts @new in the place of up to @length bytes at @start. */
static struct message replaced(struct message message, size_t start, size_t length,
			       struct message new)
{
	size_t end = MIN(start + length, message.size);

	return JOIN({ message.data, start }, new, { message.data + end, message.size - end });
}

/* Takes the next word that could be an opaque's length as one, so that the rest still decodes. */
static struct message resized(struct message message, size_t start)
{
	size_t size = ANY(0, 1, 2, 3, 5, 63, 65, 129, 255, 256, 1023, 1025, 2049, 4097);
	struct message filler = { memset(allocate(size), ANY('x', 'x', '/', '.', '@', 0), size),
				  size };

	for (; start + 4 <= message.size; start += 4) {
		uint32_t length = message_word(message, start / 4);

		if (length && length <= message.size - start - 4)
			return replaced(message, start, 4 + RNDUP(length), opaque(filler));
	}
	return JOIN(message, filler);
}

static struct message mutate_once(struct message message, size_t focus)
{
	size_t words = message.size / 4, first = focus / 4, count = WORDS_IN_FOCUS, at;

	if (!first || first >= words || one_in(5)) {
		first = 1;
		count = words;
	}
	at = 4 * (first + below(MIN(count, words - first)));
	switch (below(16)) {
	case 0:
		return (struct message){ message.data, at + below(4) };
	case 1:
		return replaced(message, at, 4 + 4 * below(3), NOTHING);
	case 2:
		return replaced(message, at, 0, u32(edge_value()));
	case 3:
		return replaced(message, at, 0,
				(struct message){ message.data + at, MIN(message.size - at, 16) });
	case 4:
		return replaced(message, at, 8, u64(ANY(INT64_MAX, UINT64_MAX) - ANY(0, 1, 4095)));
	case 5:
		return replaced(message, at + below(4), 1,
				(struct message){ &(char){ ANY(0, '/', '.', '@', '9', 0xff) }, 1 });
	case 6:
	case 7:
		return resized(message, at);
	default:
		return replaced(message, at, 4,
				u32(other_value(message, message_word(message, at / 4))));
	}
}

struct message mutate_bytes(struct message original, size_t focus)
{
	struct message message = original;

	do
		message = mutate_once(message, focus);
	while (message.size >= 8 && (one_in(4) || messages_equal(message, original)));
	return message;
}

void remember_operation(struct ops ops)
{
	remembered[remembered_count++ % ARRAY_SIZE(remembered)] = ops;
}

static struct ops earlier_operation(void)
{
	return remembered[below(MIN(remembered_count, ARRAY_SIZE(remembered)))];
}

size_t mutate_operations(struct ops *list, size_t count)
{
	/* Without its first operation, a COMPOUND seldom gets far. */
	size_t at = count > 1 && !one_in(8) ? 1 + below(count - 1) : 0, other = below(count);
	struct ops chosen = list[at];

	switch (below(6)) {
	case 0:
		list[at] = NO_OPS;
		break;
	case 1:
		list[at] = repeat(chosen, chosen.bytes.size > 64 ? 2 : ANY(2, 2, 3, 17, 201));
		break;
	case 2:
		list[at] = list[other];
		list[other] = chosen;
		break;
	case 3:
		list[at] = earlier_operation();
		break;
	case 4:
		list[at] = OPS(earlier_operation(), chosen);
		break;
	default:
		for (size_t i = 0; i < count; i++)
			list[count + i] = earlier_operation();
		return 2 * count;
	}
	return count;
}
