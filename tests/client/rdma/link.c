// SPDX-License-Identifier: GPL-2.0
/*
 * The connection that the tests share with the benchmark's client.
 */
#include "../../../tools/bench/rdma/link.c"
