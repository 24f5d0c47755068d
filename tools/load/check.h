/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What every workload demands of the results of READ and WRITE. A function that
 * returns false has printed why.
 */
#ifndef LOAD_CHECK_H
#define LOAD_CHECK_H

#include <inttypes.h>

#include "protocol.h"
#include "stamp.h"

struct verifier {
	bool known;
	uint64_t value;
};

static inline bool check_failed(const struct request *request, const char *what)
{
	return complain("%s at offset %" PRIu64 ": %s", request_label(request), request->offset,
			what);
}

static inline bool check_count(const struct request *request, const struct result *result)
{
	return result->count == request->count ||
	       check_failed(request, "wrong count; is --size above the server's limit?");
}

/* Checks the count, and if the file is @stamped, that the data is @writer's. */
static inline bool check_read(const struct request *request, const struct result *result,
			      bool stamped, uint64_t writer)
{
	return check_count(request, result) &&
	       (!stamped || stamp_check(result->data, request->offset, request->count, writer) ||
		check_failed(request, "wrong data"));
}

static inline bool check_verifier(struct verifier *verifier, const struct request *request,
				  const struct result *result)
{
	if (verifier->known && result->verifier != verifier->value)
		return check_failed(request, "the write verifier changed");
	*verifier = (struct verifier){ true, result->verifier };
	return true;
}

static inline bool check_write(struct verifier *verifier, const struct request *request,
			       const struct result *result)
{
	if (!check_count(request, result))
		return false;
	if (result->stability < request->stability)
		return check_failed(request, "less stable than was asked");
	return check_verifier(verifier, request, result);
}

#endif
