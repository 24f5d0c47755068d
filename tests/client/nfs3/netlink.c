// SPDX-License-Identifier: GPL-2.0
/*
 * The netlink family, spoken to directly: privileges, bad requests, and dumps
 * that are left half read.
 */
#include <linux/genetlink.h>
#include <string.h>
#include <sys/socket.h>

#include "../../../include/uapi/nfsrv/netlink.h"
#include "local.h"
#include "views.h"

static int fd;
static uint16_t family = GENL_ID_CTRL;
static char received[32 * KIB] __attribute__((aligned(4)));

/* With one attribute, unless @type is 0. */
static void request(uint8_t command, uint16_t flags, uint16_t type, const void *data, size_t size)
{
	struct {
		struct nlmsghdr header;
		struct genlmsghdr generic;
		struct nlattr attribute;
		char data[64];
	} message = {
		{ NLMSG_LENGTH(GENL_HDRLEN + (type ? NLA_HDRLEN + NLA_ALIGN(size) : 0)), family,
		  NLM_F_REQUEST | NLM_F_ACK | flags },
		{ command, NFSRV_FAMILY_VERSION },
		{ NLA_HDRLEN + size, type },
	};

	if (size)
		memcpy(message.data, data, size);
	SYS(send(fd, &message, message.header.nlmsg_len, 0));
}

/* Reads to the end of the answer, and returns its errno. */
static int outcome(unsigned int *items)
{
	for (;;) {
		long length = SYS(recv(fd, received, sizeof(received), 0));
		struct nlmsghdr *header = (void *)received;

		for (; NLMSG_OK(header, length); header = NLMSG_NEXT(header, length)) {
			if (header->nlmsg_type == NLMSG_ERROR || header->nlmsg_type == NLMSG_DONE)
				return -*(int *)NLMSG_DATA(header);
			if (items)
				++*items;
		}
	}
}

static void open_family(void)
{
	struct nlattr *attribute = (void *)(received + NLMSG_LENGTH(GENL_HDRLEN));

	fd = SYS(socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_GENERIC));
	request(CTRL_CMD_GETFAMILY, 0, CTRL_ATTR_FAMILY_NAME, "nfsrv", sizeof("nfsrv"));
	SYS(recv(fd, received, sizeof(received), 0));
	CHECK_EQ(((struct nlmsghdr *)received)->nlmsg_type, GENL_ID_CTRL);
	while (attribute->nla_type != CTRL_ATTR_FAMILY_ID)
		attribute = (void *)((char *)attribute + NLA_ALIGN(attribute->nla_len));
	family = *(uint16_t *)(attribute + 1);
	CHECK_EQ(outcome(NULL), 0);
}

static int ask(uint8_t command, uint16_t flags, uint16_t type, const void *data, size_t size)
{
	request(command, flags, type, data, size);
	return outcome(NULL);
}

TEST(only_status_and_operations_are_open_to_all, SHORT, NFSRV_ONLY)
{
	SYS(setuid(USER));
	open_family();
	CHECK_EQ(ask(NFSRV_CMD_STATUS_GET, 0, 0, NULL, 0), 0);
	CHECK_EQ(ask(NFSRV_CMD_OPERATIONS_GET, 0, 0, NULL, 0), 0);
	for (int command = NFSRV_CMD_REFUSAL_GET; command <= NFSRV_CMD_CLIENT_EXPIRE; command++) {
		test_context("command %d", command);
		CHECK_EQ(ask(command, command < NFSRV_CMD_LIMIT_SET ? NLM_F_DUMP : 0, 0, NULL, 0),
			 EPERM);
	}
}

TEST(bad_requests_change_nothing, SHORT, NFSRV_ONLY)
{
	uint64_t number = 12345;

	open_family();
	CHECK_EQ(ask(200, 0, 0, NULL, 0), EOPNOTSUPP);
	CHECK_EQ(ask(NFSRV_CMD_STATUS_GET, 0, NFSRV_A_POSITION, &number, 8), EINVAL);
	CHECK_EQ(ask(NFSRV_CMD_LIMIT_SET, 0, 0, NULL, 0), EINVAL);
	CHECK_EQ(ask(NFSRV_CMD_LIMIT_SET, 0, NFSRV_A_END, &number, 8), EINVAL);
	CHECK(ask(NFSRV_CMD_LIMIT_SET, 0, NFSRV_A_ADDRESS, &number, 4));
	CHECK_EQ(ask(NFSRV_CMD_LIMIT_SET, 0, NFSRV_A_EXPORT, "", 0), EINVAL);
	CHECK_EQ(ask(NFSRV_CMD_LIMIT_SET, 0, NFSRV_A_EXPORT, "relative", 8), EINVAL);
	CHECK_EQ(ask(NFSRV_CMD_LIMIT_SET, 0, NFSRV_A_EXPORT, "/a\0b", 4), EINVAL);
	CHECK_EQ(ask(NFSRV_CMD_LIMIT_DEL, 0, NFSRV_A_EXPORT, "/a", 2), ENOENT);
	CHECK_EQ(ask(NFSRV_CMD_CLIENT_EXPIRE, 0, 0, NULL, 0), EINVAL);
	CHECK_EQ(ask(NFSRV_CMD_CLIENT_EXPIRE, 0, NFSRV_A_CLIENT_ID, &number, 8), ENOENT);
	CHECK_EQ(ask(NFSRV_CMD_STATE_GET, NLM_F_DUMP, 0, NULL, 0), EINVAL);
	number = UINT64_MAX;
	CHECK_EQ(ask(NFSRV_CMD_OPERATIONS_GET, 0, NFSRV_A_POSITION, &number, 8), 0);
	CHECK(!*nfsrvctl("limit"));
}

static void restore_server(void)
{
	close(fd);
	shell("server_up && nfsrvctl limit --load /dev/null");
}

TEST(unread_dump_outlasts_a_stop_and_holds_the_module, SHORT, NFSRV_ONLY, .seconds = 120)
{
	unsigned int items = 0;

	SYS(chdir("/"));
	test_defer(restore_server);
	shell("printf '10.1.%s ops=1\\n' {0..3}.{0..255} | nfsrvctl limit --load /dev/stdin\n"
	      "expect_failure 'room for only 1024' nfsrvctl limit set 10.2.0.0 ops=1");
	open_family();
	request(NFSRV_CMD_LIMIT_GET, NLM_F_DUMP, 0, NULL, 0);
	shell("expect_failure 'in use' server_down");
	CHECK_EQ(outcome(&items), 0);
	CHECK_EQ(items, 1024);

	shell("server_unload && expect_failure 'nfsrv is not loaded' nfsrvctl status");
	CHECK_EQ(ask(NFSRV_CMD_STATUS_GET, 0, 0, NULL, 0), ENOENT);
}
