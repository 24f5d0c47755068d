// SPDX-License-Identifier: GPL-2.0
/*
 * The kernel's helpers for strings, numbers and arrays that the C library has
 * under other names, or not at all.
 */
#include <linux/ctype.h>
#include <linux/sort.h>

#include "fuzz.h"
#include "libc.h"

const unsigned char _ctype[256] = { ['0' ... '9'] = _D };

ssize_t sized_strscpy(char *to, const char *from, size_t size)
{
	size_t length = strnlen(from, size - 1);

	memcpy(to, from, length);
	to[length] = '\0';
	return from[length] ? -E2BIG : length;
}

void memcpy_and_pad(void *to, size_t size, const void *from, size_t length, int padding)
{
	memcpy(memset(to, padding, size), from, min(size, length));
}

void *memchr_inv(const void *data, int value, size_t length)
{
	for (const u8 *byte = data; length--; byte++)
		if (*byte != (u8)value)
			return (void *)byte;
	return NULL;
}

int scnprintf(char *buffer, size_t size, const char *format, ...)
{
	va_list arguments;
	int length;

	va_start(arguments, format);
	length = vsnprintf(buffer, size, format, arguments);
	va_end(arguments);
	return min_t(int, length, size - 1);
}

/* The old name, which the inline parsers of sunrpc.ko use. */
asm(".globl simple_strtol; simple_strtol: jmp strtol");

int kstrtoll(const char *text, unsigned int base, long long *result)
{
	char *end;

	*result = strtol(text, &end, base);
	return end == text || *end ? -EINVAL : 0;
}

int kstrtouint(const char *text, unsigned int base, unsigned int *result)
{
	long long number;

	if (kstrtoll(text, base, &number) || number < 0 || number > UINT_MAX)
		return -EINVAL;
	*result = number;
	return 0;
}

void sort(void *array, size_t count, size_t size, cmp_func_t compare, swap_func_t swap)
{
	qsort(array, count, size, compare);
}
