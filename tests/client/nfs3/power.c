// SPDX-License-Identifier: GPL-2.0
/*
 * Cuts the power under a stream of gathered writes, and looks afterwards for each
 * one that was acknowledged as stable. lib/power.sh has the disk.
 */
#include <stdlib.h>
#include <sys/wait.h>

#include "heuristics.h"

#define DEPTH 16
#define BLOCKS_MAX 4096
#define CUTS 12
#define FILE_PATH "/srv/power/file"

static nfs_fh3 file;
static uint32_t round_number;
static struct {
	uint32_t xid;
	bool committing, stable;
	verifier3 verifier;
} blocks[BLOCKS_MAX];

static char *data_of(uint32_t block)
{
	static uint32_t words[BLOCK / 4];

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		words[i] = round_number << 24 | block << 11 | i;
	return (char *)words;
}

static void send_for(uint32_t block, struct message call)
{
	blocks[block].xid = message_word(call, WORD_XID);
	send_message(call_connection, call);
}

static void send_write(uint32_t block)
{
	static const stable_how kinds[] = { FILE_SYNC, DATA_SYNC, FILE_SYNC, UNSTABLE };

	send_for(block, NFS_CALL(WRITE, file, (uint64_t)block * BLOCK, BLOCK, kinds[block % 4],
				 { BLOCK, data_of(block) }));
}

/* Returns false if the block's COMMIT has yet to be answered. */
static bool take_reply(void)
{
	struct message reply = receive_message(call_connection);
	uint32_t block = 0;
	WRITE3resok *written;

	while (blocks[block].xid != message_word(reply, WORD_XID))
		CHECK(++block < BLOCKS_MAX);
	if (reply_status(reply))
		return true;
	if (blocks[block].committing) {
		blocks[block].stable = RESULT(NFS3_OK, COMMIT, reply)->resok.verf ==
				       blocks[block].verifier;
		return true;
	}
	written = &RESULT(NFS3_OK, WRITE, reply)->resok;
	/* The filesystem may fail half way through. */
	if (written->count < BLOCK)
		return true;
	blocks[block].stable = written->committed != UNSTABLE;
	if (blocks[block].stable)
		return true;
	blocks[block].committing = true;
	blocks[block].verifier = written->verf;
	send_for(block, NFS_CALL(COMMIT, file, (uint64_t)block * BLOCK, BLOCK));
	return false;
}

static pid_t start_cut(void)
{
	pid_t child = SYS(fork());

	if (!child) {
		execlp("dmsetup", "dmsetup", "--noudevsync", "--nolockfs", "resume", "power", NULL);
		_exit(127);
	}
	return child;
}

/* The writes go on through the cut, and every acknowledgement counts, however late. */
static void write_until_cut(uint32_t cut_after)
{
	uint32_t sent = 0, done = 0;
	int status = -1;
	pid_t cutter = 0;

	do {
		for (; status == -1 && sent < BLOCKS_MAX && sent - done < DEPTH; sent++)
			send_write(sent ^ 5);
		done += take_reply();
		if (!cutter && done >= cut_after)
			cutter = start_cut();
		if (cutter && status == -1)
			SYS(waitpid(cutter, &status, done == BLOCKS_MAX ? 0 : WNOHANG));
	} while (done < sent || status == -1);
	CHECK_EQ(status, 0);
}

/* Returns how many acknowledged blocks are gone. */
static int cut_power(const char *type, const char *options, uint32_t cut_after)
{
	int fd, acknowledged = 0, lost = 0;
	char found[BLOCK];

	memset(blocks, 0, sizeof(blocks));
	round_number++;
	fd = SYS(creat(FILE_PATH, 0644));
	SYS(syncfs(fd));
	close(fd);
	file = walk(mount_export("/srv/power"), "file");
	write_until_cut(cut_after);
	shell(format_string("power_restore %s %s", type, options));

	fd = SYS(open(FILE_PATH, O_RDONLY));
	for (uint32_t block = 0; block < BLOCKS_MAX; block++) {
		if (!blocks[block].stable)
			continue;
		acknowledged++;
		lost += SYS(pread(fd, found, BLOCK, (off_t)block * BLOCK)) != BLOCK ||
			memcmp(found, data_of(block), BLOCK);
	}
	close(fd);
	CHECK(acknowledged >= (int)cut_after);
	return lost;
}

static void check_cuts(const char *type)
{
	shell(format_string("power_new %s sync", type));
	start_counting();
	for (int cut = 0; cut < CUTS; cut++) {
		test_context("cut %d", cut);
		CHECK_EQ(cut_power(type, "sync", 1 + 13 * cut), 0);
	}
	CHECK(counted("gathered_calls") > 2 * counted("batches"));
	CHECK(counted("batches_failed"));
}

TEST(ext4_keeps_every_stable_write, NFSRV_ONLY, .seconds = 600)
{
	check_cuts("ext4");
}

TEST(xfs_keeps_every_stable_write, NFSRV_ONLY, .seconds = 600)
{
	check_cuts("xfs");
}

/* The control: this is the same server without its flush. */
TEST(async_export_loses_acknowledged_writes, NFSRV_ONLY, .seconds = 200)
{
	shell("power_new ext4 async");
	CHECK(cut_power("ext4", "async", 100) >= 100);
}
