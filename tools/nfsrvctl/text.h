/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Text for people: bytes that a client has chosen, quantities and addresses.
 */
#ifndef NFSRVCTL_TEXT_H
#define NFSRVCTL_TEXT_H

#include <netinet/in.h>
#include <stdbool.h>
#include <stdint.h>

#include "record.h"

/* Returned by value, so that several can be arguments of one printf(). */
struct word {
	char text[INET6_ADDRSTRLEN + sizeof("/128")];
};

/*
 * Keeps printable ASCII, and letters and digits in UTF-8. Any other byte, and the
 * backslash and the double quote, become \xNN. The caller frees the result.
 */
char *text_from_bytes(const void *bytes, size_t length);
/* Undoes that, in place. */
void bytes_from_text(char *text);
json_object *new_text(const char *bytes);

struct word size_text(double bytes);
struct word duration_text(double nanoseconds);
struct word address_text(const struct in6_addr *address);

/* An address, with IPv4 mapped into IPv6, and how many of its 128 bits count. */
struct network {
	struct in6_addr address;
	unsigned int prefix;
};

/* ADDRESS, ADDRESS/BITS or ADDRESS/MASK. An IPv6 address may be in brackets. */
bool parse_network(const char *text, struct network *network);
bool network_holds(const struct network *network, const struct in6_addr *address);
/* The addresses that a name or an address stands for, as a list of texts. It may be empty. */
json_object *resolve(const char *host);
bool list_has_text(json_object *list, const char *text);

#endif
