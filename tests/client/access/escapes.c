// SPDX-License-Identifier: GPL-2.0
/*
 * In every version and operation, a handle, name or symbolic link that points out
 * of the export leads nowhere. The caller is root, and is not squashed.
 */
#include <sys/sysmacros.h>

#include "fixture.h"

#define TRUSTING "rw,no_root_squash,"
#define NAME(literal)                        \
	{                                    \
		literal, sizeof(literal) - 1 \
	}

enum {
	FSID = 21,
	OTHER_FSID
};

static struct fixture *inside, *outside;

/* The export lies in a fixture that is not exported. */
static char *make_nest(const char *options)
{
	SYS(mkdir("export", 0755));
	outside = make_fixture(".", numbered_root(FSID));
	inside = make_fixture("export", numbered_root(FSID));
	return export_line("export", NULL, FSID, options);
}

static void check_stale(const struct fixture *fixture, const char *what, bool only_directories)
{
	EACH_VERSION(V2) {
		EACH_TRIAL(trial) {
			if (only_directories && !S_ISDIR(nodes[trial->target].mode))
				continue;
			trial_context(trial, what);
			CHECK_EQ(send_request(request_for(trial, fixture)).status, NFS4ERR_STALE);
		}
		check_untouched(fixture);
		/* A handle of the same making works where it should. */
		CHECK(send_request((struct request){ READ, { inside->handles[REPORT] } })
			      .discloses);
	}
}

/* An fsid of type 3, for the root of the filesystem that is mounted on @path. */
static struct message device_root(const char *path)
{
	struct stat root = local_stat(path);
	const uint32_t words[] = { root.st_dev, root.st_ino };

	return JOIN(u32(0x01000300), { (char *)words, sizeof(words) });
}

TEST(handles_of_what_is_not_exported_are_stale, NFSRV_ONLY, .seconds = 300)
{
	char *lines = make_nest(TRUSTING "no_subtree_check");
	struct fixture *fixture = make_fixture("theirs", numbered_root(OTHER_FSID));

	/* The new directory is a change. */
	restore(outside, TOP);
	export_lines(format_string("%s%s", lines,
				   export_line("theirs", "10.78.0.2", OTHER_FSID,
					       TRUSTING "no_subtree_check")));
	check_stale(fixture, "another client's export", false);
	check_stale(outside, "a directory outside the export", true);
	check_stale(seen_through(outside, device_root(test_export())), "the whole filesystem",
		    false);
	check_stale(make_fixture("/srv/unexported", device_root("/srv/unexported")),
		    "an unexported filesystem", false);
	check_stale(make_fixture("/srv/under-the-pseudo-root", numbered_root(0)), "the pseudo-root",
		    false);
}

TEST(subtree_check_keeps_every_operation_inside, NFSRV_ONLY, .seconds = 300)
{
	export_lines(make_nest(TRUSTING "subtree_check"));
	check_stale(outside, "a file outside the export", false);
	EACH_VERSION(V2) {
		EACH_TRIAL(trial) {
			struct request request = request_for(trial, inside);

			if (!trial->source)
				continue;
			trial_context(trial, "a source outside the export");
			request.source.handle = outside->handles[trial->source];
			CHECK_EQ(send_request(request).status, NFS4ERR_STALE);
		}
	}
	check_untouched(inside);
	check_untouched(outside);
}

static void check_name_refused(struct request request)
{
	struct answer answer = send_request(request);

	/* Before NFSv4, ".." is looked up like any name, and at the top it is the top. */
	if (request.action == LOOKUP && way.version < V40 &&
	    messages_equal(request.target.name, text(".."))) {
		struct message top = numbered_root(FSID);

		CHECK(!answer.status &&
		      memmem(answer.reply.data, answer.reply.size, top.data, top.size));
	} else {
		CHECK(answer.status);
	}
}

TEST(names_are_never_paths, NFSRV_ONLY, .seconds = 300)
{
	const struct message names[] = {
		NAME(".."),	    NAME("../shared"),	  NAME("../empty"), NAME("../new"),
		NAME("team/new"),   NAME("team/" SECRET), NAME("shared/"),  NAME("/etc"),
		NAME("shared\0.."), NAME("new\0"),	  NAME("..\0"),	    NAME(""),
	};

	export_lines(make_nest(TRUSTING "no_subtree_check"));
	EACH_VERSION(V2) {
		EACH_TRIAL(trial) {
			struct request request = request_for(trial, inside);

			for (size_t i = 0; i < ARRAY_SIZE(names) && request.target.name.size; i++) {
				struct operand place = { numbered_root(FSID), names[i] };

				trial_context(trial, format_string("name %zu", i));
				check_name_refused(
					(struct request){ trial->action, place, request.source });
				if (trial->action == RENAME)
					check_name_refused(
						(struct request){ RENAME, request.target, place });
			}
		}
		check_untouched(inside);
		check_untouched(outside);
	}
}

/* A request may work on the link itself. */
static void check_not_followed(struct request request)
{
	CHECK(!send_request(request).discloses);
	CHECK(!has_changed(outside, SHARED) && !has_changed(outside, TEAM));
}

TEST(symbolic_links_are_never_followed, NFSRV_ONLY, .seconds = 300)
{
	export_lines(make_nest(TRUSTING "no_subtree_check"));
	EACH_VERSION(V2) {
		EACH_TRIAL(trial) {
			struct request plain = request_for(trial, inside), request = plain;
			enum node link = plain.target.name.size || trial->action == READDIR ?
						 DIRECTORY_LINK :
						 FILE_LINK;

			trial_context(trial, "by a link's handle");
			request.target.handle = inside->handles[link];
			check_not_followed(request);
			if (link == DIRECTORY_LINK)
				CHECK(send_request(request).status);

			trial_context(trial, "by a link's name");
			request.target = (struct operand){ inside->handles[TOP],
							   text(nodes[FILE_LINK].path) };
			if (trial->effect == MAKES)
				check_not_followed(request);
			if (trial->action == OPEN_TO_READ || trial->action == OPEN_TO_WRITE)
				CHECK_EQ(send_request(request).status, NFS4ERR_SYMLINK);

			if (!trial->source)
				continue;
			trial_context(trial, "from a link");
			plain.source.handle =
				inside->handles[trial->action == RENAME ? DIRECTORY_LINK :
									  FILE_LINK];
			check_not_followed(plain);
			CHECK(trial->action == LINK || !has_changed(inside, trial->target));
			restore(inside, trial->target);
		}
	}
}
