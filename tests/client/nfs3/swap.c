// SPDX-License-Identifier: GPL-2.0
/*
 * Swaps the stock server for the one under test, and compares what a client
 * remembers: handles, fsids, file ids and cookies. groups/swap.sh makes the exports.
 */
#include <glob.h>
#include <stdio.h>

#include "client.h"

static void describe_object(FILE *out, const char *export, const char *name, nfs_fh3 object)
{
	fattr3 attributes = OK(GETATTR, object)->obj_attributes;

	fprintf(out, "%s %s: fsid %lx fileid %lu handle ", export, name, attributes.fsid,
		attributes.fileid);
	for (unsigned int i = 0; i < object.len; i++)
		fprintf(out, "%02x", (unsigned char)object.val[i]);
	fprintf(out, "\n");
}

static void describe_exports(const char *file)
{
	static const char *const names[] = { "dir", "dir/file", "dir/link", "dir/.." };
	FILE *out = fopen(file, "w");
	glob_t found;

	CHECK(out);
	CHECK_EQ(glob("/srv/*/{,*/}dir", GLOB_BRACE, NULL, &found), 0);
	call_connection = CONNECT();
	for (size_t i = 0; i < found.gl_pathc; i++) {
		char *export = found.gl_pathv[i];
		nfs_fh3 root;

		*strrchr(export, '/') = 0;
		test_context("%s", export);
		root = mount_export(export);
		describe_object(out, export, ".", root);
		for (size_t j = 0; j < ARRAY_SIZE(names); j++)
			describe_object(out, export, names[j], walk(root, names[j]));
		for (struct entry3 *entry = OK(READDIR, walk(root, "dir"), 0, 0, 4096)->entries;
		     entry; entry = entry->nextentry)
			fprintf(out, "%s %.*s: cookie %lx\n", export, (int)entry->name.len,
				entry->name.val, entry->cookie);
	}
	CHECK_EQ(fclose(out), 0);
}

TEST(handles_match_the_stock_servers, SHORT, .seconds = 180)
{
	verifier3 verifier;
	nfs_fh3 file;

	shell("server_up stock");
	describe_exports("/run/handles.stock");
	file = new_file("file", 0644, 0);
	verifier = write_pattern(file, 0, 10, UNSTABLE)->verf;
	shell("server_down; server_up");
	/* A client that was mounted sends its handle without asking mountd again. */
	call_connection = CONNECT();
	CHECK(OK(COMMIT, file, 0, 0)->verf != verifier);
	describe_exports("/run/handles.tested");
	shell("diff /run/handles.stock /run/handles.tested");
}
