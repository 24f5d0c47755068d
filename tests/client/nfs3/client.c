// SPDX-License-Identifier: GPL-2.0
/*
 * The steps that NFSv3 tests share: getting handles, checking a status, and
 * comparing attributes with those of the local file.
 */
#include <stdlib.h>
#include <sys/sysmacros.h>

#include "client.h"

enum {
	MOUNTD_PORT = 20048,
	WORD_STATUS = 6
};

void *check_either(const char *where, nfsstat3 first, nfsstat3 second, struct message reply,
		   xdrproc_t decode, size_t size)
{
	nfsstat3 *status = decode_reply(where, reply, decode, size);

	if (*status != second)
		check_equal(where, "status", *status, first);
	return status;
}

void *check_status(const char *where, nfsstat3 expected, struct message reply, xdrproc_t decode,
		   size_t size)
{
	return check_either(where, expected, expected, reply, decode, size);
}

nfsstat3 reply_status(struct message reply)
{
	CHECK_OUTCOME(reply, RPC_SUCCESS);
	return message_word(reply, WORD_STATUS);
}

mountres3 *try_mount(const char *path)
{
	struct route route = call_connection ? call_connection->route : (struct route){};
	struct connection *mountd = CONNECT(route.server, route.source, MOUNTD_PORT);
	struct message reply = exchange_on(mountd,
					   encode_call(MOUNT3_PROGRAM, MOUNT_V3, MOUNTPROC3_MNT,
						       XDRPROC(xdr_dirpath), &path));

	connection_close(mountd);
	return decode_reply("MNT", reply, XDRPROC(xdr_mountres3), sizeof(mountres3));
}

nfs_fh3 mount_export(const char *path)
{
	mountres3 *result = try_mount(path);

	check_equal(path, "status of MNT", result->status, MNT3_OK);
	return (nfs_fh3){ result->mountinfo.fhandle.len, result->mountinfo.fhandle.val };
}

nfs_fh3 top(void)
{
	static nfs_fh3 directory;

	if (!directory.len)
		directory = walk(mount_export(test_export()), test_directory());
	return directory;
}

diropargs3 in(nfs_fh3 directory, const char *name)
{
	return (diropargs3){ directory, { strlen(name), (char *)name } };
}

nfspath3 link_text(const char *text)
{
	return (nfspath3){ strlen(text), (char *)text };
}

nfs_fh3 walk(nfs_fh3 from, const char *path)
{
	char *rest = strdupa(path);

	while (rest) {
		const char *name = strsep(&rest, "/");
		LOOKUP3res *result = check_status(format_string("LOOKUP of %s", path), NFS3_OK,
						  exchange(NFS_CALL(LOOKUP, in(from, name))),
						  XDRPROC(xdr_LOOKUP3res), sizeof(*result));

		from = result->resok.object;
		CHECK(from.len && from.len <= NFS3_FHSIZE);
	}
	return from;
}

nfs_fh3 handle(const char *path)
{
	return walk(top(), path);
}

diropargs3 at(const char *path)
{
	const char *slash = strrchr(path, '/');

	return slash ? in(handle(strndupa(path, slash - path)), slash + 1) : in(top(), path);
}

nfs_fh3 new_file(const char *path, mode_t mode, size_t size)
{
	local_file(path, mode, size);
	return handle(path);
}

nfs_fh3 new_directory(const char *path, mode_t mode)
{
	SYS(mkdir(path, mode));
	return handle(path);
}

nfs_fh3 new_symlink(const char *path, const char *target)
{
	SYS(symlink(target, path));
	return handle(path);
}

CREATE3resok *create(diropargs3 where)
{
	CREATE3resok *result = OK(CREATE, where, { GUARDED, { { SET(mode, 0644) } } });

	CHECK(result->obj.follows && result->obj_attributes.follows);
	return result;
}

WRITE3resok *write_pattern(nfs_fh3 file, uint64_t offset, uint32_t size, stable_how stable)
{
	WRITE3resok *result = OK(WRITE, file, offset, size, stable, { size, pattern(size) });

	CHECK_EQ(result->count, size);
	CHECK(result->committed >= stable && result->committed <= FILE_SYNC);
	return result;
}

bool same_handle(nfs_fh3 a, nfs_fh3 b)
{
	return a.len == b.len && !memcmp(a.val, b.val, a.len);
}

static void check_time(const char *where, const char *what, nfstime3 got, struct timespec expected)
{
	check_equal(where, what, got.seconds * 1000000000LL + got.nseconds,
		    expected.tv_sec * 1000000000LL + expected.tv_nsec);
}

void check_attributes(const char *where, fattr3 got, const char *path)
{
	static const mode_t formats[] = { 0,	   S_IFREG, S_IFDIR,  S_IFBLK,
					  S_IFCHR, S_IFLNK, S_IFSOCK, S_IFIFO };
	struct stat local = local_stat(path);

	CHECK(got.type < ARRAY_SIZE(formats));
	check_equal(where, "type", formats[got.type], local.st_mode & S_IFMT);
	check_equal(where, "mode", got.mode, local.st_mode & 07777);
	check_equal(where, "nlink", got.nlink, local.st_nlink);
	check_equal(where, "uid", got.uid, local.st_uid);
	check_equal(where, "gid", got.gid, local.st_gid);
	check_equal(where, "size", got.size, local.st_size);
	check_equal(where, "major", got.rdev.specdata1, major(local.st_rdev));
	check_equal(where, "minor", got.rdev.specdata2, minor(local.st_rdev));
	check_equal(where, "fileid", got.fileid, local.st_ino);
	check_time(where, "mtime", got.mtime, local.st_mtim);
	check_time(where, "ctime", got.ctime, local.st_ctim);
}

void check_post_op(const char *where, post_op_attr got, const char *path)
{
	check_equal(where, "attributes follow", got.follows, TRUE);
	check_attributes(where, got.attributes, path);
}

void check_wcc(const char *where, wcc_data got, struct stat before, const char *path)
{
	check_equal(where, "earlier attributes follow", got.before.follows, TRUE);
	check_equal(where, "earlier size", got.before.attributes.size, before.st_size);
	check_time(where, "earlier mtime", got.before.attributes.mtime, before.st_mtim);
	check_time(where, "earlier ctime", got.before.attributes.ctime, before.st_ctim);
	check_post_op(where, got.after, path);
}
