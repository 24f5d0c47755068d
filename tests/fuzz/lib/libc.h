/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The little that the harness takes from the C library and from libFuzzer, whose
 * headers do not go together with the kernel's.
 */
#ifndef FUZZ_LIBC_H
#define FUZZ_LIBC_H

#include <linux/types.h>

void *malloc(size_t size);
void free(void *memory);
int dprintf(int fd, const char *format, ...);
int raise(int number);
void (*signal(int number, void (*handler)(int number)))(int number);
int rand_r(unsigned int *seed);
long strtol(const char *text, char **end, int base);
void qsort(void *array, size_t count, size_t size, int (*compare)(const void *a, const void *b));

void __msan_check_mem_is_initialized(const volatile void *data, size_t size);
void __asan_poison_memory_region(const void *data, size_t size);
void *__asan_region_is_poisoned(const void *data, size_t size);

size_t LLVMFuzzerMutate(u8 *data, size_t size, size_t max_size);
size_t LLVMFuzzerCustomMutator(u8 *data, size_t size, size_t max_size, unsigned int seed);
int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const u8 *data, size_t size);

#endif
