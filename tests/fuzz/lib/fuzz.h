/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a fuzz target defines, and what it and its stand-ins may use. An input is
 * FUZZ_ANSWERS bytes that steer the stand-ins, and then the bytes from the peer.
 */
#ifndef FUZZ_H
#define FUZZ_H

#include <nfsrv/xdr.h>

#define FUZZ_ANSWERS 64

/* The target: once for the process, and once for each input. Leave nothing allocated. */
void fuzz_setup(void);
void fuzz_one(const u8 *data, u32 length);

/* The next answer, below @count, which is at most 256. Make 0 the ordinary case. */
u32 fuzz_choice(u32 count);
#define fuzz_pick(...)                                       \
	({                                                   \
		static const s64 values[] = { __VA_ARGS__ }; \
		values[fuzz_choice(ARRAY_SIZE(values))];     \
	})

/* 0 or any errno that a lower layer may give. */
int fuzz_error(void);
/* 0, or a number at the edge of some type. */
u64 fuzz_number(void);
/* True for one allocation of an input at most, and for none while they are spared. */
bool fuzz_allocation_fails(void);
extern bool fuzz_spare_allocations, fuzz_allocation_has_failed;

/* Has the sanitizers see that all of these bytes exist and are initialized. */
void fuzz_read(const void *data, size_t length);
/* Makes it a finding to touch these bytes, until they are freed. */
void fuzz_forbid(const void *data, size_t length);

void __noreturn fuzz_fail(const char *file, int line, const char *what);
#define REQUIRE(condition) ((condition) ? (void)0 : fuzz_fail(__FILE__, __LINE__, #condition))

/* The harness's own memory, which never runs out. Free it with kfree(). */
void *fuzz_alloc(size_t size);
void *fuzz_zeros(size_t size);
void *fuzz_copy(const void *data, size_t size);

/* kernel.c: runs work and timers until there are none. */
void fuzz_settle(void);

/* memory.c: a page of exactly @size bytes, with one reference. */
struct page *fuzz_page(u32 size);
/* Appends a copy of @data, cut into pages where the answers say. False if memory ran out. */
bool fuzz_fill_pages(struct xdr_pages *pages, const u8 *data, u32 length);

#endif
