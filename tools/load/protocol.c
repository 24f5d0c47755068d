// SPDX-License-Identifier: GPL-2.0
/*
 * The names of operations and the meanings of statuses, which all versions of
 * NFS number alike.
 */
#include <errno.h>

#include "dial.h"
#include "protocol.h"

/* Up to here, statuses are the traditional errno values. */
#define LAST_ERRNO 31

const char *const operation_names[OPERATIONS] = {
	"GETATTR", "READ",	  "WRITE",  "LOOKUP",  "ACCESS",  "READLINK",
	"READDIR", "READDIRPLUS", "CREATE", "REMOVE",  "SETATTR", "STATFS",
	"COMMIT",  "MKDIR",	  "RMDIR",  "SYMLINK", "OPEN",	  "CLOSE",
};

static const struct {
	uint32_t status;
	const char *meaning;
} meanings[] = {
	{ 63, "File name too long" },
	{ 66, "Directory not empty" },
	{ 69, "Disk quota exceeded" },
	{ 70, "Stale file handle" },
	{ 10001, "the server does not know the file handle" },
	{ 10004, "the server does not support the operation" },
	{ 10006, "a fault in the server" },
	{ 10008, "the server is busy and asks to try later" },
	{ 10011, "the lease has expired" },
	{ 10013, "the server is in its grace period; try again when that is over" },
	{ 10016, "the export does not allow AUTH_SYS" },
	{ 10021, "the server does not offer NFSv4.1" },
	{ 10022, "the server has restarted or has dropped this client" },
	{ 10052, "the server has restarted or has dropped the session" },
	{ 10065, "the call is too big; is --size above the server's limit?" },
	{ 10066, "the reply is too big; is --size above the server's limit?" },
};

bool status_explain(const char *what, uint32_t status)
{
	const char *meaning = status <= LAST_ERRNO ? strerror((int)status) : NULL;
	bool port = (status == EPERM || status == EACCES) && dial_was_unprivileged();

	for (size_t i = 0; i < sizeof(meanings) / sizeof(meanings[0]); i++)
		if (meanings[i].status == status)
			meaning = meanings[i].meaning;
	return complain("%s: NFS status %u%s%s%s", what, status, meaning ? ", " : "", meaning ?: "",
			port ? " (no reserved port was to be had: is the export \"insecure\"?)" :
			       "");
}
