// SPDX-License-Identifier: GPL-2.0
/*
 * libFuzzer's entry points: splits an input into answers and a message, hands the
 * answers out, and mutates inputs in ways that keep XDR's words in step.
 */
#include <linux/unaligned.h>

#include "fuzz.h"
#include "libc.h"

bool fuzz_spare_allocations, fuzz_allocation_has_failed;
static const u8 *next_answer, *answers_end;
static u32 allocations_to_failure;

static const u64 edges[] = {
	0,	  1,	       2,	3,	    4,	     7,		 8,	      16,
	17,	  32,	       64,	128,	    255,     256,	 511,	      1024,
	4095,	  4096,	       8192,	U16_MAX,    1 << 16, 1 << 20,	 1000000000,  S32_MAX,
	1U << 31, U32_MAX - 3, U32_MAX, 1ULL << 32, S64_MAX, 1ULL << 63, U64_MAX - 1, U64_MAX,
};

u32 fuzz_choice(u32 count)
{
	return next_answer < answers_end ? *next_answer++ % count : 0;
}

/* The kernel's own errors, such as EJUKEBOX, start at 512. */
int fuzz_error(void)
{
	int answer = fuzz_choice(256);

	if (answer <= EHWPOISON)
		return -answer;
	return answer < 160 ? -(ERESTARTSYS + answer - EHWPOISON - 1) : 0;
}

u64 fuzz_number(void)
{
	return edges[fuzz_choice(ARRAY_SIZE(edges))];
}

bool fuzz_allocation_fails(void)
{
	if (fuzz_spare_allocations || !allocations_to_failure || --allocations_to_failure)
		return false;
	fuzz_allocation_has_failed = true;
	return true;
}

void fuzz_read(const void *data, size_t length)
{
#if __has_feature(memory_sanitizer)
	__msan_check_mem_is_initialized(data, length);
#else
	REQUIRE(!length || (data && !__asan_region_is_poisoned(data, length)));
#endif
}

void fuzz_forbid(const void *data, size_t length)
{
#if __has_feature(address_sanitizer)
	__asan_poison_memory_region(data, length);
#endif
}

void fuzz_fail(const char *file, int line, const char *what)
{
	dprintf(2, "ERROR: %s:%d: not so: %s\n", file, line, what);
	__builtin_trap();
}

/* The limit on CPU time has run out. This signal has libFuzzer print its totals and end. */
static void time_is_up(int number)
{
	raise(SIGUSR1);
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	signal(SIGXCPU, time_is_up);
	fuzz_setup();
	return 0;
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	size_t length = size - min_t(size_t, size, FUZZ_ANSWERS);
	u8 *message = fuzz_copy(data + size - length, length);

	next_answer = data;
	answers_end = data + size - length;
	allocations_to_failure = fuzz_choice(256);
	fuzz_allocation_has_failed = false;
	fuzz_one(message, length);
	free(message);
	return 0;
}

/* Sets, steps, removes or repeats whole words. */
static size_t mutate_words(u8 *data, size_t size, size_t max_size, unsigned int *seed)
{
	size_t at = rand_r(seed) % (size / XDR_WORD) * XDR_WORD;
	size_t span = min_t(size_t, (1 + rand_r(seed) % 12) * XDR_WORD, size - at);
	int copies = 1 << rand_r(seed) % 8 * (rand_r(seed) % 2);

	switch (rand_r(seed) % 6) {
	case 0:
		put_unaligned_be32(edges[rand_r(seed) % ARRAY_SIZE(edges)], data + at);
		return size;
	case 1:
		put_unaligned_be32(rand_r(seed) % 80, data + at);
		return size;
	case 2:
		put_unaligned_be32(get_unaligned_be32(data + at) + rand_r(seed) % 9 - 4, data + at);
		return size;
	case 3:
		memmove(data + at, data + at + span, size - at - span);
		return size - span;
	default:
		for (; copies && size + span <= max_size; copies--, size += span)
			memmove(data + at + span, data + at, size - at);
		return size;
	}
}

size_t LLVMFuzzerCustomMutator(u8 *data, size_t size, size_t max_size, unsigned int seed)
{
	u8 *message = data + FUZZ_ANSWERS;
	int kind = rand_r(&seed) % 4;

	if (size < FUZZ_ANSWERS + XDR_WORD) {
		memset(data + size, 0, FUZZ_ANSWERS + XDR_WORD - size);
		return FUZZ_ANSWERS + XDR_WORD;
	}
	/* Most inputs use only their first few answers. */
	if (kind == 0) {
		int at = rand_r(&seed) % (FUZZ_ANSWERS >> rand_r(&seed) % 3);

		data[at] = rand_r(&seed) % 4 ? rand_r(&seed) : 0;
		return size;
	}
	size -= FUZZ_ANSWERS;
	max_size -= FUZZ_ANSWERS;
	if (kind == 1)
		return FUZZ_ANSWERS + mutate_words(message, size, max_size, &seed);
	return FUZZ_ANSWERS + LLVMFuzzerMutate(message, size, min(max_size, 2 * size + 64));
}
