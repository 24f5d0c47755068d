// SPDX-License-Identifier: GPL-2.0
/*
 * In place of the parts of fs/vfs that deal with a file's contents, its cache and
 * its flushes. None of those looks into a message.
 */
#include "../../../fs/vfs/internal.h"
#include "server.h"

struct nfsrv_node *node_get(struct inode *inode)
{
	return kzalloc(sizeof(struct nfsrv_node), GFP_KERNEL);
}

void node_put(struct nfsrv_node *node)
{
	kfree(node);
}

static int use(const struct nfsrv_object *file)
{
	REQUIRE(d_is_reg(file->dentry) && !xdr_failed(&file->call->req->args));
	return fuzz_error_or_wait();
}

static int change(const struct nfsrv_object *file)
{
	fuzz_act();
	return use(file);
}

/* A count, which is usually all of @wanted. */
static u32 some_of(u32 wanted)
{
	return wanted - min_t(u64, fuzz_number(), wanted);
}

int object_read(const struct nfsrv_object *file, u64 offset, u32 count, struct xdr_pages *data,
		bool *eof)
{
	static const u8 zeros[1 << 16];
	int err = use(file);

	REQUIRE(count <= RPC_PAYLOAD_MAX && !data->length);
	if (err)
		return err;
	*eof = fuzz_choice(2);
	return fuzz_fill_pages(data, zeros, some_of(min(count, sizeof(zeros)))) ? 0 : -ENOMEM;
}

u32 object_leading_hole(const struct nfsrv_object *file, u64 offset, u32 count)
{
	return count - some_of(count);
}

int object_write(const struct nfsrv_object *file, u64 offset, struct iov_iter *data,
		 enum nfsrv_stability stability, struct nfsrv_written *result)
{
	size_t length = iov_iter_count(data);
	u8 *bytes = fuzz_alloc(length);
	int err = change(file);

	REQUIRE(stability <= NFSRV_FILE_SYNC && _copy_from_iter(bytes, length, data) == length);
	fuzz_read(bytes, length);
	kfree(bytes);
	if (err)
		return err;
	result->count = some_of(length);
	result->verifier = 1;
	object_getattr(file, &result->change.before);
	object_getattr(file, &result->change.after);
	return 0;
}

int object_commit(const struct nfsrv_object *file, u64 offset, u32 count, u64 *verifier)
{
	int err = change(file);

	if (!err)
		*verifier = 1;
	return err;
}

int object_advise(const struct nfsrv_object *file, u64 offset, u64 length, int advice)
{
	return use(file) ?: advice & ~fuzz_choice(4);
}

int object_seek(const struct nfsrv_object *file, u64 *offset, bool hole, bool *eof)
{
	int err = use(file);

	if (!err)
		*eof = fuzz_choice(2);
	return err;
}

int object_allocate(const struct nfsrv_object *file, u64 offset, u64 length, bool punch)
{
	return change(file);
}

int object_transfer(const struct nfsrv_object *source, const struct nfsrv_object *target,
		    struct nfsrv_transfer *range)
{
	return use(source) ?: change(target);
}

int commit_metadata(const struct nfsrv_object *object)
{
	return fuzz_error();
}

int commit_both(const struct nfsrv_object *first, const struct nfsrv_object *second)
{
	return fuzz_error();
}
