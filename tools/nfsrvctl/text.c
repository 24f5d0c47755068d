// SPDX-License-Identifier: GPL-2.0
/*
 * Makes bytes safe to print, and writes and reads quantities and addresses.
 */
#include <arpa/inet.h>
#include <ctype.h>
#include <locale.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>
#include <wctype.h>

#include "text.h"

#define MAPPED_PREFIX 96

/* The user's locale plays no part, so that a name is the same in every output. */
static size_t letter_length(const char *bytes, size_t length)
{
	static locale_t utf8;
	mbstate_t state = {};
	locale_t usual;
	wchar_t letter;
	size_t used;

	utf8 = utf8 ?: newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
	if (!utf8)
		return 0;
	usual = uselocale(utf8);
	used = mbrtowc(&letter, bytes, length, &state);
	if (used > length || !iswalnum(letter))
		used = 0;
	uselocale(usual);
	return used;
}

char *text_from_bytes(const void *bytes, size_t length)
{
	char *text = must(malloc(length * strlen("\\xNN") + 1)), *to = text;
	const char *from = bytes, *end = from + length;

	while (from < end) {
		unsigned char byte = *from;
		size_t kept = byte >= ' ' && byte <= '~' && byte != '\\' && byte != '"';

		if (byte >= 0x80)
			kept = letter_length(from, end - from);
		if (kept)
			to = mempcpy(to, from, kept);
		else
			to += sprintf(to, "\\x%02x", byte);
		from += kept ?: 1;
	}
	*to = '\0';
	return text;
}

void bytes_from_text(char *text)
{
	const char *from = text;

	while (*from) {
		long byte = 0;

		if (from[0] == '\\' && from[1] == 'x' && isxdigit((unsigned char)from[2]) &&
		    isxdigit((unsigned char)from[3]))
			byte = strtol((char[]){ from[2], from[3], 0 }, NULL, 16);
		*text++ = byte ? (char)byte : *from;
		from += byte ? strlen("\\xNN") : 1;
	}
	*text = '\0';
}

json_object *new_text(const char *bytes)
{
	char *text = text_from_bytes(bytes, strlen(bytes));
	json_object *value = must(json_object_new_string(text));

	free(text);
	return value;
}

static struct word scaled(double value, double step, const char *const *unit)
{
	const char *const *smallest = unit;
	struct word word;

	for (; value >= 1000 && unit[1]; unit++)
		value /= step;
	snprintf(word.text, sizeof(word.text), "%.*f %s", unit != smallest && value < 100, value,
		 *unit);
	return word;
}

struct word size_text(double bytes)
{
	static const char *const units[] = { "B", "KiB", "MiB", "GiB", "TiB", "PiB", NULL };

	return scaled(bytes, 1024, units);
}

struct word duration_text(double nanoseconds)
{
	static const char *const units[] = { "us", "ms", "s", NULL };

	return scaled(nanoseconds / 1000, 1000, units);
}

struct word address_text(const struct in6_addr *address)
{
	struct word word;

	if (IN6_IS_ADDR_V4MAPPED(address))
		inet_ntop(AF_INET, &address->s6_addr32[3], word.text, sizeof(word.text));
	else
		inet_ntop(AF_INET6, address, word.text, sizeof(word.text));
	return word;
}

static struct in6_addr mapped(struct in_addr address)
{
	return (struct in6_addr){ .s6_addr32 = { 0, 0, htonl(0xffff), address.s_addr } };
}

static bool parse_prefix(const char *text, bool v4, unsigned int *prefix)
{
	size_t digits = strspn(text, "0123456789");
	struct in_addr mask;
	uint32_t host_bits;

	if (digits && digits <= 3 && !text[digits]) {
		*prefix = strtoul(text, NULL, 10) + (v4 ? MAPPED_PREFIX : 0);
		return *prefix <= 128;
	}
	if (!v4 || inet_pton(AF_INET, text, &mask) != 1)
		return false;
	host_bits = ~ntohl(mask.s_addr);
	*prefix = 128 - __builtin_popcount(host_bits);
	return !(host_bits & (host_bits + 1));
}

bool parse_network(const char *text, struct network *network)
{
	size_t length = strcspn(text, "/");
	const char *rest = text + length;
	char host[INET6_ADDRSTRLEN];
	struct in_addr address;
	bool v4;

	if (length > 2 && *text == '[' && rest[-1] == ']') {
		text++;
		length -= 2;
	}
	if (length >= sizeof(host))
		return false;
	*(char *)mempcpy(host, text, length) = '\0';
	v4 = inet_pton(AF_INET, host, &address) == 1;
	if (v4)
		network->address = mapped(address);
	else if (inet_pton(AF_INET6, host, &network->address) != 1)
		return false;
	network->prefix = 128;
	if (*rest && !parse_prefix(rest + 1, v4, &network->prefix))
		return false;
	for (unsigned int bit = network->prefix; bit < 128; bit++)
		network->address.s6_addr[bit / 8] &= ~(0x80 >> bit % 8);
	return true;
}

bool network_holds(const struct network *network, const struct in6_addr *address)
{
	for (unsigned int bit = 0; bit < network->prefix; bit++)
		if ((network->address.s6_addr[bit / 8] ^ address->s6_addr[bit / 8]) &
		    0x80 >> bit % 8)
			return false;
	return true;
}

bool list_has_text(json_object *list, const char *text)
{
	json_object *item;

	for_each_item(item, list)
		if (!strcmp(json_object_get_string(item), text))
			return true;
	return false;
}

json_object *resolve(const char *host)
{
	struct addrinfo hints = { .ai_socktype = SOCK_STREAM }, *found;
	json_object *addresses = new_list();
	struct network network;

	if (!strchr(host, '/') && parse_network(host, &network)) {
		append(addresses, new_text(address_text(&network.address).text));
		return addresses;
	}
	/* The resolver would take "10.1" for an address. */
	if (!host[strspn(host, "0123456789./")] || getaddrinfo(host, NULL, &hints, &found))
		return addresses;
	for (const struct addrinfo *one = found; one; one = one->ai_next) {
		if (one->ai_family == AF_INET)
			network.address = mapped(((struct sockaddr_in *)one->ai_addr)->sin_addr);
		else
			network.address = ((struct sockaddr_in6 *)one->ai_addr)->sin6_addr;
		if (!list_has_text(addresses, address_text(&network.address).text))
			append(addresses, new_text(address_text(&network.address).text));
	}
	freeaddrinfo(found);
	return addresses;
}
