/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One request, sent in any version, over any transport and with any flavour.
 * Client and server are both at $RDMA_ADDRESS.
 */
#ifndef REQUEST_H
#define REQUEST_H

#include "../gss/context.h"
#include "../nfs4/nfs40.h"

enum version {
	V2,
	V3,
	V40,
	V41,
	V42,
	VERSIONS
};

enum transport {
	TCP,
	UDP,
	RDMA,
	TRANSPORTS
};

extern const char *const version_names[VERSIONS], *const transport_names[TRANSPORTS];

/* How the requests to come are sent. Without a @context they carry call_credential. */
extern struct way {
	enum version version;
	enum transport transport;
	bool high_port;
	struct context *context;
	enum service service;
} way;

#define EACH_VERSION(first) for (way.version = (first); way.version < VERSIONS; way.version++)

enum action {
	GETATTR,
	STATFS,
	LOOKUP,
	READDIR,
	READLINK,
	READ,
	WRITE,
	TRUNCATE,
	CHMOD,
	CHOWN,
	CREATE,
	MKDIR,
	SYMLINK,
	MKNOD,
	REMOVE,
	RMDIR,
	RENAME,
	LINK,
	/* From NFSv3 on. */
	ACCESS,
	COMMIT,
	GETACL,
	SETACL,
	/* From NFSv4.0 on. */
	OPEN_TO_READ,
	OPEN_TO_WRITE,
	LOCKT,
	/* In NFSv4.2. */
	READ_PLUS,
	SEEK,
	ALLOCATE,
	DEALLOCATE,
	COPY,
	CLONE,
	GETXATTR,
	LISTXATTRS,
	SETXATTR,
	REMOVEXATTR
};

/* Whether the way's version has it. */
bool is_offered(enum action action);

/* What an action does not need is ignored. An empty stateid is the anonymous one. */
struct request {
	enum action action;
	struct operand {
		struct message handle, name, stateid;
	} target, source;
};

/* Contents, a name and a key, by which a reply is seen to disclose something. */
#define SECRET "secret"
/* The status for a version that the transport does not carry. */
#define NOT_SERVED UINT32_MAX

struct answer {
	uint32_t status; /* those that all versions have are the same in each */
	struct message reply; /* as AUTH_SYS would have had it */
	bool discloses;
};

struct answer send_request(struct request request);
/* The client that the way's minor version uses, over TCP. */
struct session *way_session(void);

#endif
