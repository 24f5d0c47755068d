// SPDX-License-Identifier: GPL-2.0
/*
 * Decodes a reply as whatever procedure its call names, after mutation.
 */
#include <nfs2.h>
#include <nfs3.h>
#include <nfsacl3.h>

#include "results.h"

struct results {
	xdrproc_t decode;
	size_t size;
};

#define RESULTS(type)                             \
	{                                         \
		XDRPROC(xdr_##type), sizeof(type) \
	}

static const struct results v2[] = {
	[NFSPROC_GETATTR] = RESULTS(GETATTR2res), [NFSPROC_SETATTR] = RESULTS(SETATTR2res),
	[NFSPROC_LOOKUP] = RESULTS(LOOKUP2res),	  [NFSPROC_READLINK] = RESULTS(READLINK2res),
	[NFSPROC_READ] = RESULTS(READ2res),	  [NFSPROC_WRITE] = RESULTS(WRITE2res),
	[NFSPROC_CREATE] = RESULTS(CREATE2res),	  [NFSPROC_REMOVE] = RESULTS(REMOVE2res),
	[NFSPROC_RENAME] = RESULTS(RENAME2res),	  [NFSPROC_LINK] = RESULTS(LINK2res),
	[NFSPROC_SYMLINK] = RESULTS(SYMLINK2res), [NFSPROC_MKDIR] = RESULTS(MKDIR2res),
	[NFSPROC_RMDIR] = RESULTS(RMDIR2res),	  [NFSPROC_READDIR] = RESULTS(READDIR2res),
	[NFSPROC_STATFS] = RESULTS(STATFS2res),
};
static const struct results v3[] = {
	[NFSPROC3_GETATTR] = RESULTS(GETATTR3res),
	[NFSPROC3_SETATTR] = RESULTS(SETATTR3res),
	[NFSPROC3_LOOKUP] = RESULTS(LOOKUP3res),
	[NFSPROC3_ACCESS] = RESULTS(ACCESS3res),
	[NFSPROC3_READLINK] = RESULTS(READLINK3res),
	[NFSPROC3_READ] = RESULTS(READ3res),
	[NFSPROC3_WRITE] = RESULTS(WRITE3res),
	[NFSPROC3_CREATE] = RESULTS(CREATE3res),
	[NFSPROC3_MKDIR] = RESULTS(MKDIR3res),
	[NFSPROC3_SYMLINK] = RESULTS(SYMLINK3res),
	[NFSPROC3_MKNOD] = RESULTS(MKNOD3res),
	[NFSPROC3_REMOVE] = RESULTS(REMOVE3res),
	[NFSPROC3_RMDIR] = RESULTS(RMDIR3res),
	[NFSPROC3_RENAME] = RESULTS(RENAME3res),
	[NFSPROC3_LINK] = RESULTS(LINK3res),
	[NFSPROC3_READDIR] = RESULTS(READDIR3res),
	[NFSPROC3_READDIRPLUS] = RESULTS(READDIRPLUS3res),
	[NFSPROC3_FSSTAT] = RESULTS(FSSTAT3res),
	[NFSPROC3_FSINFO] = RESULTS(FSINFO3res),
	[NFSPROC3_PATHCONF] = RESULTS(PATHCONF3res),
	[NFSPROC3_COMMIT] = RESULTS(COMMIT3res),
};

static const struct results acl[] = {
	[ACLPROC3_GETACL] = RESULTS(GETACL3res),
	[ACLPROC3_SETACL] = RESULTS(SETACL3res),
};

#define ROW(table, procedure) (CHECK((procedure) < ARRAY_SIZE(table)), (table)[procedure])

static struct results results_of(struct message call)
{
	uint32_t procedure = message_word(call, WORD_PROCEDURE);

	if (message_word(call, WORD_PROGRAM) == NFSACL_PROGRAM)
		return ROW(acl, procedure);
	CHECK_EQ(message_word(call, WORD_PROGRAM), NFS3_PROGRAM);
	return message_word(call, WORD_VERSION) == NFS_V2 ? ROW(v2, procedure) : ROW(v3, procedure);
}

uint32_t check_results(struct message call, struct message reply)
{
	struct results results = results_of(call);
	uint32_t *status = decode_reply(HERE, reply, results.decode, results.size);

	return results.decode ? *status : 0;
}
