// SPDX-License-Identifier: GPL-2.0
/*
 * The steps that NFSv2 tests share: getting handles, checking a status, and
 * comparing attributes with those of the local file.
 */
#include "client.h"

enum {
	MOUNTD_PORT = 20048
};

void *check_status(const char *where, nfsstat2 expected, struct message reply, xdrproc_t decode,
		   size_t size)
{
	nfsstat2 *status = decode_reply(where, reply, decode, size);

	check_equal(where, "status", *status, expected);
	return status;
}

handle2 mount_export(const char *path)
{
	bool udp = call_connection && call_connection->route.udp;
	struct message call = encode_call(MOUNT1_PROGRAM, MOUNT_V1, MOUNTPROC_MNT,
					  XDRPROC(xdr_wrapstring), &path);
	struct message reply = exchange_on(CONNECT(.port = MOUNTD_PORT, .udp = udp), call);
	fhstatus1 *result = decode_reply(path, reply, XDRPROC(xdr_fhstatus1), sizeof(*result));

	check_equal(path, "status of MNT", result->status, 0);
	return result->directory;
}

handle2 top(void)
{
	static diropres2 *found;

	if (!found)
		found = OK(LOOKUP, in(mount_export(test_export()), test_directory()));
	return found->ok.file;
}

bytes2 text(const char *string)
{
	return (bytes2){ strlen(string), (char *)string };
}

char *letters(size_t length)
{
	return memset(allocate(length + 1), 'x', length);
}

diropargs2 in(handle2 directory, const char *name)
{
	return (diropargs2){ directory, text(name) };
}

diropargs2 at(const char *name)
{
	return in(top(), name);
}

handle2 handle(const char *name)
{
	return OK(LOOKUP, at(name))->ok.file;
}

handle2 new_file(const char *name, mode_t mode, size_t size)
{
	local_file(name, mode, size);
	return handle(name);
}

handle2 new_directory(const char *name, mode_t mode)
{
	SYS(mkdir(name, mode));
	return handle(name);
}

static void check_time(const char *where, const char *what, time2 got, struct timespec expected)
{
	check_equal(where, what, got.seconds, expected.tv_sec);
	check_equal(where, what, got.useconds, expected.tv_nsec / 1000);
}

void check_attributes(const char *where, fattr2 got, const char *path)
{
	static const ftype2 types[16] = {
		[S_IFREG >> 12] = NFREG, [S_IFDIR >> 12] = NFDIR, [S_IFBLK >> 12] = NFBLK,
		[S_IFCHR >> 12] = NFCHR, [S_IFLNK >> 12] = NFLNK, [S_IFIFO >> 12] = NFCHR,
	};
	struct stat local = local_stat(path);

	check_equal(where, "type", got.type, types[local.st_mode >> 12]);
	check_equal(where, "mode", got.mode, local.st_mode);
	check_equal(where, "nlink", got.nlink, local.st_nlink);
	check_equal(where, "owner", got.uid, local.st_uid);
	check_equal(where, "group", got.gid, local.st_gid);
	check_equal(where, "size", got.size, local.st_size);
	check_equal(where, "blocksize", got.blocksize, local.st_blksize);
	check_equal(where, "rdev", got.rdev, S_ISFIFO(local.st_mode) ? ~0U : local.st_rdev);
	check_equal(where, "blocks", got.blocks, local.st_blocks);
	check_equal(where, "fileid", got.fileid, local.st_ino);
	check_time(where, "atime", got.atime, local.st_atim);
	check_time(where, "mtime", got.mtime, local.st_mtim);
	check_time(where, "ctime", got.ctime, local.st_ctim);
}
